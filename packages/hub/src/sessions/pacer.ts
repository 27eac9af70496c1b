import { PathwireError } from '@pathwire/core'
import type { Channel } from '@pathwire/protocol'
import { BATCH_LENGTH, SEND_WINDOW } from '@pathwire/protocol/internal'

const READS_AT_ONCE = 16

interface Reader {
  readonly channel: Channel
  readonly ended: boolean
  push(frame: string): void
}

/** Sends results at the reader's pace, and bounds how many are held for it, so that they never overflow it. */
export class Pacer {
  /** How far its last frame went past the mark. That much is not held against the reader. */
  overshoot = 0
  readonly #controller = new AbortController()
  readonly #mark: number
  #waitingForRoom: (() => void)[] = []
  #waitingToRead: (() => void)[] = []
  #reading = 0

  constructor(
    private readonly reader: Reader,
    sendBufferBytes: number,
  ) {
    // Twice what a client may leave unacknowledged or more, so that an acknowledgement is sure to come.
    this.#mark = Math.min(SEND_WINDOW, sendBufferBytes / 4)
  }

  /** Aborts when the session ends. */
  get signal(): AbortSignal {
    return this.#controller.signal
  }

  /** Runs a read and the sending of its result, a few at a time. */
  async read<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.#reading < READS_AT_ONCE) this.#reading++
    else await new Promise<void>((resolve) => this.#waitingToRead.push(resolve))
    try {
      this.#check()
      return await work()
    } finally {
      const next = this.#waitingToRead.shift()
      if (next) next()
      else this.#reading--
    }
  }

  /** Calls `send` once there is room. */
  async whenRoom(send: () => void): Promise<void> {
    while (!this.reader.ended && this.reader.channel.size >= this.#mark) {
      await new Promise<void>((resolve) => this.#waitingForRoom.push(resolve))
    }
    this.#check()
    send()
    this.overshoot = Math.max(0, this.reader.channel.size - this.#mark)
  }

  /** Sends items, each already JSON, as the parts of a call's result. */
  async sendParts(id: number, items: Iterable<string>): Promise<void> {
    let part: string[] = []
    let length = 0
    const send = () => this.reader.push(`["part",${id},[${part}]]`)
    for (const item of items) {
      if (part.length && length + item.length > Math.min(BATCH_LENGTH, this.#mark)) {
        await this.whenRoom(send)
        part = []
        length = 0
      }
      part.push(item)
      length += item.length
    }
    if (part.length) await this.whenRoom(send)
  }

  wake(): void {
    if (this.reader.ended) this.#controller.abort()
    if (this.reader.channel.size < this.#mark) this.overshoot = 0
    if (this.#waitingForRoom.length) for (const resolve of this.#waitingForRoom.splice(0)) resolve()
  }

  #check() {
    if (this.reader.ended) throw new PathwireError('CLOSED', 'The session has ended.')
  }
}
