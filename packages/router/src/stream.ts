import type { Call } from './call'
import { pull } from './pull'
import type { Receiver } from './run'
import type { RequestBuilder } from './types'

/** How many unread chunks make a writer wait. */
const WINDOW = 4

const DONE = { done: true, value: undefined } as const

/** An answer that is read chunk by chunk. The pull begins with the first read. */
export class Chunks implements Receiver, AsyncIterableIterator<unknown> {
  readonly wantsAnswer = true
  readonly #call: Call
  readonly #controller = new AbortController()
  /** A writer that never waits may queue any number, so reading moves an index instead of shifting. */
  #queue: unknown[] = []
  #read = 0
  #started = false
  #outcome: { error: Error | null; plain: boolean } | undefined
  #readers: (() => void)[] = []
  #room: Promise<void> | undefined
  #makeRoom: (() => void) | undefined
  readonly #abort = () => {
    this.#controller.abort(this.#call.signal?.reason)
  }

  constructor(call: Call) {
    this.#call = { ...call }
  }

  write(chunk: unknown) {
    this.#queue.push(chunk)
    this.#wakeReaders()
    if (this.#unread < WINDOW) return undefined
    this.#room ??= new Promise((resolve) => {
      this.#makeRoom = resolve
    })
    return this.#room
  }

  settle(error: Error | null, value: unknown, streamed: boolean) {
    this.#call.signal?.removeEventListener('abort', this.#abort)
    if (this.#controller.signal.aborted) this.#discard()
    else if (!streamed && value !== undefined) this.#queue.push(value)
    this.#outcome ??= { error, plain: !error && !streamed }
    this.#wakeReaders()
    this.#wakeWriter()
  }

  /** Waits for the answer to begin, and gives it as a value unless it is streamed. */
  async open(): ReturnType<RequestBuilder['open']> {
    while (!this.#isReadable()) await this.#change()
    if (this.#outcome?.error && !this.#unread) throw this.#outcome.error
    return this.#outcome?.plain ? { value: this.#queue[0] } : { chunks: this }
  }

  async next(): Promise<IteratorResult<unknown>> {
    while (!this.#isReadable()) await this.#change()
    if (this.#unread) return { done: false, value: this.#take() }
    const error = this.#outcome?.error
    this.#outcome = { error: null, plain: false }
    if (error) throw error
    return DONE
  }

  async return(): Promise<IteratorResult<unknown>> {
    this.#started = true
    this.#outcome = { error: null, plain: false }
    this.#discard()
    this.#controller.abort()
    this.#wakeReaders()
    return DONE
  }

  [Symbol.asyncIterator]() {
    return this
  }

  get #unread() {
    return this.#queue.length - this.#read
  }

  #isReadable() {
    if (!this.#started) this.#start()
    return this.#unread > 0 || this.#outcome !== undefined
  }

  #start() {
    this.#started = true
    const { signal } = this.#call
    if (signal?.aborted) this.#abort()
    else signal?.addEventListener('abort', this.#abort)
    pull({ ...this.#call, signal: this.#controller.signal }, 'pull', this)
  }

  #take() {
    const chunk = this.#queue[this.#read++]
    if (this.#read >= this.#unread) {
      this.#queue = this.#queue.slice(this.#read)
      this.#read = 0
    }
    if (this.#unread < WINDOW) this.#wakeWriter()
    return chunk
  }

  #discard() {
    this.#queue = []
    this.#read = 0
  }

  #change() {
    return new Promise<void>((resolve) => this.#readers.push(resolve))
  }

  #wakeReaders() {
    for (const wake of this.#readers.splice(0)) wake()
  }

  #wakeWriter() {
    this.#makeRoom?.()
    this.#room = undefined
    this.#makeRoom = undefined
  }
}
