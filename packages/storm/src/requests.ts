import type { Path, PathwireError } from '@pathwire/core'
import type { RequestMode } from '@pathwire/protocol'
import { end, start } from './calls'
import { concrete, type Invocation, setDeadline } from './invoke'
import { signal } from './outbox'
import { encode, timerMs, whole } from './values'
import type { Call, Wire } from './wire'

export interface RequestOptions {
  /** In milliseconds; for a stream, between chunks. The hub's `requestTimeoutMs` by default. */
  timeout?: number
  signal?: AbortSignal
  headers?: Record<string, unknown>
}

export interface Collected<Answer> {
  values: Answer[]
  errors: PathwireError[]
}

export const describeRequest = (
  path: Path,
  data: unknown,
  mode: RequestMode,
  { timeout, signal, headers }: RequestOptions = {},
): Invocation<never> => {
  const ms = whole('timeout', timeout && Math.ceil(timerMs(timeout)))
  return {
    path: concrete(path),
    fields: [encode(data ?? null, path), `"${mode}"`, ms, headers ? encode(headers, path) : null],
    effect: 'once',
    timeout: ms,
    signal,
  }
}

export const collecting = <Answer>(): Invocation<Collected<Answer>> => {
  const collected: Collected<Answer> = { values: [], errors: [] }
  return {
    part: (value: Answer) => collected.values.push(value),
    miss: (error) => collected.errors.push(error),
    value: () => collected,
    // On a slow or broken link the hub's last word is late, and what has come by then is still worth having.
    salvage(error) {
      if (error.code === 'ABORTED' || !collected.values.length) return
      collected.errors.push(error)
      return collected
    },
  }
}

/** Asks once iteration begins, so that a stream that nobody reads holds nothing. */
export async function* streamRequest<Chunk>(wire: Wire, path: Path, data: unknown, options?: RequestOptions) {
  const call = describeRequest(path, data, 'stream', options) as Invocation<never> & Call
  const chunks: unknown[] = []
  let ended = false
  let error: PathwireError | undefined
  let wake = () => {}
  const add = (chunk: unknown) => {
    if (chunk !== undefined) chunks.push(chunk)
    wake()
  }
  call.part = add
  const settle = (failure?: PathwireError) => {
    end(wire, call)
    ended = true
    error = failure
    wake()
  }
  const ok = (last: unknown) => {
    call.sent = false
    add(last)
    settle()
  }
  start(wire, 'request', call, ok, settle)

  try {
    for (let consumed = 0; error?.code !== 'ABORTED' && (chunks.length || !ended); ) {
      if (chunks.length) {
        yield chunks.shift() as Chunk
        if (ended || (++consumed < 32 && chunks.length)) continue
        signal(wire, 'more', call.id, [consumed])
        consumed = 0
      } else {
        setDeadline(wire, call)
        await new Promise<void>((resolve) => {
          wake = resolve
        })
        clearTimeout(call.timer)
      }
    }
    if (error) throw error
  } finally {
    end(wire, call)
  }
}
