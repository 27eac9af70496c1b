// The protocol's fixed numbers. A bundler inlines them only as long as this file imports nothing.

/** A batch is closed once it holds this many characters or frames. */
export const BATCH_LENGTH = 65_536
export const BATCH_FRAMES = 4096
/** A side owes an acknowledgement at once after this many batches. */
export const ACK_BATCHES = 128
/** A client sends nothing new while this many characters await acknowledgement, which is how a hub slows it. */
export const SEND_WINDOW = 1_048_576
/** A responder writes nothing more while this many chunks, or characters, have yet to be consumed. */
export const STREAM_CHUNKS = 256
export const STREAM_LENGTH = 262_144
/** The defaults of the two limits that a client needs before a hub has told it any. */
export const REQUEST_TIMEOUT_MS = 10_000
export const HANDSHAKE_MS = 10_000
/** How long a client may retry a write: safely inside the 10 minutes for which a store remembers it. */
export const RETRY_MS = 540_000
