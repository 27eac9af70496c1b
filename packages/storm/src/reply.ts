import { PathwireError } from '@pathwire/core'
import type { AskId } from '@pathwire/protocol'
import { STREAM_CHUNKS, STREAM_LENGTH } from '@pathwire/protocol/internal'
import { result } from './result'
import { encode } from './values'
import type { Ask, Wire } from './wire'

const ignore = () => {}

/** This client's side of one ask: it ends once, and writes no faster than the caller reads. */
export class Reply implements Ask {
  readonly id: AskId
  readonly #wire: Wire
  readonly #path: string
  readonly #streamed: boolean
  #ended = false
  #cancelled = false
  #controller: AbortController | undefined
  /** Chunks for a caller that does not stream, and gets them as one array. */
  #gathered: string[] | undefined
  /** The sizes of chunks that the caller has yet to consume, and their sum. */
  #unread: number[] = []
  #unreadLength = 0
  #waiting: (() => void)[] = []

  constructor(wire: Wire, id: AskId, path: string, streamed = false) {
    this.#wire = wire
    this.id = id
    this.#path = path
    this.#streamed = streamed
    wire.asks.add(this)
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController()
    if (this.#cancelled) this.#controller.abort(this.#aborted())
    return this.#controller.signal
  }

  /** Runs the application's code. What it throws stays on this side. */
  attempt(run: () => unknown): void {
    try {
      const returned = run()
      if (returned instanceof Promise) returned.catch((error) => this.#crash(error))
    } catch (error) {
      this.#crash(error)
    }
  }

  /** Says that the answer is made of chunks, even if none comes. */
  expectChunks(): void {
    if (!this.#streamed) this.#gathered ??= []
  }

  answer(value?: unknown): void {
    if (this.#ended) return
    this.attempt(() => {
      const last = value === undefined ? undefined : encode(value, this.#path)
      if (last) this.#gathered?.push(last)
      this.#end('answer', this.#gathered ? `[${this.#gathered}]` : last)
    })
  }

  fail(reason: unknown): void {
    const text = String(reason instanceof Error ? reason.message : (reason ?? '')).slice(0, 4096)
    this.#end(
      'fail',
      JSON.stringify([text, reason instanceof PathwireError ? reason.code : null]).slice(1, -1),
    )
  }

  write(chunk: unknown): Promise<void> {
    return result<void>(ignore, (resolve, reject) => {
      let json: string
      try {
        json = encode(chunk ?? null, this.#path)
      } catch (error) {
        this.#crash(error)
        throw error
      }
      if (this.#ended) return reject(this.#aborted())
      if (!this.#streamed) {
        this.#gathered ??= []
        this.#gathered.push(json)
        this.#unreadLength += json.length
        // Past the limit the answer can only be refused; trying now ends a producer that would never stop.
        if (this.#unreadLength > this.#wire.outbox.limits.valueBytes) this.answer()
        return resolve()
      }
      this.#waiting.push(() => {
        if (this.#cancelled) return reject(this.#aborted())
        this.#unread.push(json.length)
        this.#unreadLength += json.length
        this.#send('chunk', json)
        resolve()
      })
      this.more(0)
    })
  }

  more(chunks: number): void {
    for (const length of this.#unread.splice(0, chunks)) this.#unreadLength -= length
    while (
      this.#waiting.length &&
      this.#unread.length < STREAM_CHUNKS &&
      this.#unreadLength < STREAM_LENGTH
    ) {
      this.#waiting.shift()?.()
    }
  }

  cancel(): void {
    this.#ended = this.#cancelled = true
    this.#wire.answered(this.id)
    for (const step of this.#waiting.splice(0)) step()
    this.#controller?.abort(this.#aborted())
  }

  #aborted() {
    return new PathwireError('ABORTED', 'The caller is no longer waiting.', { path: this.#path })
  }

  #crash(error: unknown) {
    if (
      this.#cancelled &&
      /^(ABORTED|AbortError)$/.test(error instanceof PathwireError ? error.code : Object(error).name)
    )
      return
    this.#wire.report(error)
    this.fail('')
  }

  #end(name: 'answer' | 'fail', fields?: string) {
    if (this.#ended) return
    this.#ended = true
    const step = () => {
      if (this.#cancelled) return
      this.#send(name, fields)
      this.#wire.answered(this.id)
    }
    if (this.#waiting.length) this.#waiting.push(step)
    else step()
  }

  #send(name: 'answer' | 'chunk' | 'fail', fields?: string) {
    const frame = `["${name}",${JSON.stringify(this.id)}${fields ? `,${fields}` : ''}]`
    const fail = (error: PathwireError) => {
      this.#wire.report(error)
      this.#wire.signal(['fail', this.id, error.message, error.code])
      this.cancel()
    }
    this.#wire.outbox.put({ frame, json: name === 'fail' ? undefined : fields, fail }, true)
  }
}
