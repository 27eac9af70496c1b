import { type Path, PathwireError } from '@pathwire/core'
import type { AskId } from '@pathwire/protocol'
import { STREAM_CHUNKS, STREAM_LENGTH } from '@pathwire/protocol/internal'
import { aborted } from './errors'
import { signal } from './outbox'
import { guarded, result } from './result'
import { encode } from './values'
import type { Field, Session, Wire } from './wire'

/** Tells a hub that drains once no ask is left. */
export const tellDrained = (wire: Wire) => {
  if (!wire.session?.owesDrained || wire.session.asks) return
  wire.session.owesDrained = false
  signal(wire, 'drained')
}

/** A signal is costly, and so is made on demand. By a class, since a getter in an object literal is costly too. */
class Cancellable {
  readonly #controller: () => AbortController

  constructor(controller: () => AbortController) {
    this.#controller = controller
  }

  get signal() {
    return this.#controller().signal
  }
}

/**
 * This client's side of one ask: it ends once, and writes no faster than the caller reads. It gives the methods for
 * the application, and what takes a handler's returned value and its exception.
 */
export const createReply = (wire: Wire, id: AskId, path: Path, streamed?: boolean) => {
  const session = wire.session as Session
  let ended = false
  let cancelled = false
  let controller: AbortController | undefined
  /** Chunks for a caller that does not stream, and gets them as one array. */
  let gathered: string[] | undefined
  /** The sizes of chunks that the caller has yet to consume, and their sum. */
  const unread: number[] = []
  let unreadLength = 0
  const waiting: (() => void)[] = []

  const getController = () => {
    controller ??= new AbortController()
    return controller
  }

  const forget = () => {
    if (wire.asks[id]) (session.asks as number)--
    delete wire.asks[id]
    tellDrained(wire)
  }

  const cancel = () => {
    ended = cancelled = true
    forget()
    for (const step of waiting.splice(0)) step()
    getController().abort(aborted(path))
  }

  const more = (chunks: number) => {
    for (const length of unread.splice(0, chunks)) unreadLength -= length
    while (waiting.length && unread.length < STREAM_CHUNKS && unreadLength < STREAM_LENGTH)
      waiting.shift()?.()
  }

  const send = (name: 'answer' | 'chunk' | 'fail', ...fields: Field[]) =>
    signal(wire, name, JSON.stringify(id), fields, (error) => {
      wire.report(error)
      if (name !== 'fail') send('fail', JSON.stringify(error.message), JSON.stringify(error.code))
      cancel()
    })

  const end = (name: 'answer' | 'fail', ...fields: Field[]) => {
    if (ended) return
    ended = true
    const step = () => {
      if (cancelled) return
      send(name, ...fields)
      forget()
    }
    if (waiting.length) waiting.push(step)
    else step()
  }

  const fail = (reason: unknown) =>
    end(
      'fail',
      JSON.stringify(String(reason instanceof Error ? reason.message : (reason ?? '')).slice(0, 4096)),
      JSON.stringify(reason instanceof PathwireError ? reason.code : null),
    )

  /** What the application's code throws stays on this side. */
  const crash = (error: unknown) => {
    if (cancelled && (Object(error).code === 'ABORTED' || Object(error).name === 'AbortError')) return
    wire.report(error)
    fail('')
  }

  const answer = (value?: unknown) =>
    guarded(crash, () => {
      if (ended) return
      const last = value === undefined ? undefined : encode(value, path)
      if (last) gathered?.push(last)
      end('answer', gathered ? `[${gathered}]` : last)
    })

  const write = (chunk: unknown) =>
    result<void>(
      () => {},
      (resolve, reject) => {
        let json: string
        try {
          json = encode(chunk ?? null, path)
        } catch (error) {
          crash(error)
          throw error
        }
        if (ended) return reject(aborted(path))
        if (!streamed) {
          gathered ??= []
          gathered.push(json)
          unreadLength += json.length
          // Past the limit the answer can only be refused; trying now ends a producer that would never stop.
          if (unreadLength > (wire.limits?.valueBytes as number)) answer()
          return resolve()
        }
        waiting.push(() => {
          if (cancelled) return reject(aborted(path))
          unread.push(json.length)
          unreadLength += json.length
          send('chunk', json)
          resolve()
        })
        more(0)
      },
    )

  /** Answers with what a handler returned: a value, a promise, or chunks. */
  const answerWith = (returned: unknown): unknown => {
    if (returned === undefined) return
    const { then, [Symbol.asyncIterator]: iterate } = Object(returned)
    if (typeof then === 'function') return Promise.resolve(returned).then(answerWith)
    if (!iterate) return answer(returned)
    // The answer is made of chunks, even if none comes.
    if (!streamed) gathered ??= []
    return (async () => {
      for await (const chunk of returned as AsyncIterable<unknown>) await write(chunk)
      answer()
    })()
  }

  session.asks = (session.asks ?? 0) + 1
  wire.asks[id] = { more, cancel }
  const reply = Object.assign(new Cancellable(getController), { respond: answer, end: answer, fail, write })
  return [reply, answerWith, crash] as const
}
