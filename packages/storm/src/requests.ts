import type { Json, Path, PathwireError } from '@pathwire/core'
import type { RequestMode } from '@pathwire/protocol'
import { fromWireError } from '@pathwire/protocol/internal'
import { concrete, frameOf, type Invocation, invoke, setDeadline, start } from './invoke'
import { encode, timerMs, whole } from './values'
import type { Wire } from './wire'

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

const describe = (path: Path, data: unknown, mode: RequestMode, options: RequestOptions) => {
  const { timeout, signal, headers } = options
  const json = encode(data ?? null, concrete(path).text)
  const timeoutMs = timeout === undefined ? null : whole('timeout', Math.ceil(timerMs(timeout)))
  const invocation: Invocation<never> & { timeoutMs: number | null } = {
    fields: `,${json},"${mode}",${timeoutMs},${headers ? encode(headers, path.text) : null}`,
    json,
    effect: 'once',
    timeoutMs,
    signal,
  }
  return invocation
}

export const sendRequest = <Answer>(
  wire: Wire,
  path: Path,
  data: unknown,
  options: RequestOptions,
  done?: (answer: Answer) => unknown,
): Promise<Answer> =>
  invoke<Answer>(wire, 'request', () => [path, describe(path, data, 'one', options)], done)

export const collectRequest = <Answer>(
  wire: Wire,
  path: Path,
  data: unknown,
  options: RequestOptions,
  done?: (collected: Collected<Answer>) => unknown,
): Promise<Collected<Answer>> => {
  const collected: Collected<Answer> = { values: [], errors: [] }
  const gather: Invocation<Collected<Answer>> = {
    onFrame([name, , ...fields]) {
      if (name === 'part') collected.values.push(fields[0] as Answer)
      else collected.errors.push(fromWireError(...(fields as Parameters<typeof fromWireError>)))
    },
    value: () => collected,
    // On a slow or broken link the hub's last word is late, and what has come by then is still worth having.
    salvage(error) {
      if (error.code === 'ABORTED' || !collected.values.length) return
      collected.errors.push(error)
      return collected
    },
  }
  return invoke(wire, 'request', () => [path, { ...describe(path, data, 'all', options), ...gather }], done)
}

/** Asks once iteration begins, so that a stream that nobody reads holds nothing. */
export async function* streamRequest<Chunk>(wire: Wire, path: Path, data: unknown, options: RequestOptions) {
  const { timeoutMs, ...invocation } = describe(path, data, 'stream', options)
  const chunks: Json[] = []
  let outcome: { error?: PathwireError } | undefined
  let wake = () => {}
  const settle = (error?: PathwireError) => {
    outcome = { error }
    wake()
  }
  const add = (chunk: Json | undefined) => {
    if (chunk !== undefined) chunks.push(chunk)
    wake()
  }
  const call = start<void>(
    wire,
    (id) => frameOf('request', id, path, invocation.fields),
    path,
    { ...invocation, onFrame: (frame) => add(frame[2] as Json), value: add },
    () => settle(),
    settle,
  )

  try {
    for (let consumed = 0; outcome?.error?.code !== 'ABORTED' && (chunks.length || !outcome); ) {
      if (chunks.length) {
        yield chunks.shift() as Chunk
        if (outcome || (++consumed < 32 && chunks.length)) continue
        wire.signal(['more', call.id, consumed])
        consumed = 0
      } else {
        setDeadline(wire, call, timeoutMs)
        await new Promise<void>((resolve) => {
          wake = resolve
        })
        clearTimeout(call.timer)
      }
    }
    if (outcome?.error) throw outcome.error
  } finally {
    if (!outcome) call.fail(undefined as never)
  }
}
