import type { Path, PathwireError } from '@pathwire/core'
import type { AskId, Channel, Limits, Notices, Operation, Signal } from '@pathwire/protocol'
import type { Report } from './result'
import type { Routes } from './routes'

export type Status = 'idle' | 'connecting' | 'connected' | 'reconnecting' | 'closed'

export type Frame<Name extends keyof Notices> = [Name, ...Notices[Name]]

/** A field of a frame, whose text is its JSON. One that is undefined is left out. */
export type Field = string | number | boolean | null | undefined

/** A frame on its way to the hub. */
export interface Outgoing {
  name: Operation | Signal
  /** 0 for a message that has no reply, of which the client alone can say that it may be lost. */
  id: Field
  path?: Path
  /** The first is the value, if there is one, and is held to `valueBytes`. */
  fields?: Field[]
  /** What may happen if its session is lost after it was sent. By default it is a read, and simply sent again. */
  effect?: 'once' | 'write'
  /** Set on a write that is sent again. */
  retry?: true
  /** Its text, once it is in the outbox. */
  text?: string
  /** When it was first given to a session, if it has an effect. */
  sentAt?: number
  /** Whether it has been given to the present session. */
  sent?: boolean
  fail(error: PathwireError): void
}

/** Something that the hub was asked, and has yet to finish. A listener is a call that lasts. */
export interface Call extends Outgoing {
  id: number
  /** The session that it belongs to, if it was made inside `onSession`. */
  own?: Session
  signal?: AbortSignal
  timer?: ReturnType<typeof setTimeout>
  abort(): void
  /** These hear the hub's frames of the same names. */
  ok(result: never): void
  begin?(): void
  part?(value: never): void
  done?(): void
  miss?(error: PathwireError): void
  ask?(frame: Frame<'ask'>): void
  /** Only listeners have these. `renew` says that its session was lost, and it is sent again in the next. */
  renew?(): void
  gap?(listeners: Frame<'gap'>[1]): void
}

/** A request or a validation that this client is working on. */
export interface Ask {
  more(chunks: number): void
  cancel(): void
}

/** What a client knows about its present session. */
export interface Session extends Channel {
  /** How many asks are open. */
  asks?: number
  /** `onSession` has finished, so the queue may be sent. */
  ready?: boolean
  /** The batch and the path of the last message that has no reply. */
  blind?: [batch: number, path?: Path]
  /** The hub has acknowledged messages that still wait for a validator. */
  held?: boolean
  draining?: boolean
  owesDrained?: boolean
}

/**
 * What a client has open with its hub. It is plain data for free functions, whose names a minifier can shorten.
 * `onSession` gets a wire that inherits from the client's: assign to the client's alone, which both then see.
 */
export interface Wire {
  readonly report: Report
  readonly parse: (text: string) => Path
  readonly nextId: () => number
  readonly routes: Routes
  /**
   * By id, in objects that have no prototype. A `Map` that fills and empties this fast keeps dead entries alive in
   * its old tables, which doubled the CPU time of a request.
   */
  readonly calls: Record<number, Call>
  readonly asks: Record<AskId, Ask>
  /** The last transaction on each path. `onSession` has its own, so that it never waits for what waits for it. */
  readonly turns: Map<string, Promise<unknown>>
  readonly outbox: {
    /** Frames of the present session, which go ahead of the queue. */
    readonly early: Set<Outgoing>
    readonly queue: Set<Outgoing>
    readonly queueBytes: number
    queued: number
  }
  status: Status
  id?: string
  session?: Session
  /** Those of the latest session. */
  limits?: Limits
  /** Set on the wire that `onSession` is given. */
  readonly own?: Session
}
