import { isId, type Json, type Path, type PathwireError, parsePath } from '@pathwire/core'
import type { Operation } from '@pathwire/protocol'
import { REQUEST_TIMEOUT_MS } from '@pathwire/protocol/internal'
import { end, start } from './calls'
import { fault, outcomeUnknown } from './errors'
import { result } from './result'
import { timerMs } from './values'
import type { Call, Wire } from './wire'

/** What is particular to a call that settles once. `invoke` makes this very object the call. */
export interface Invocation<Value>
  extends Pick<Call, 'path' | 'fields' | 'effect' | 'signal' | 'begin' | 'part' | 'miss'> {
  /** With null, the hub's `requestTimeoutMs`. */
  timeout?: number | null
  value?(result: never): Value
  /** What it resolves to in spite of an error, if anything. */
  salvage?(error: PathwireError): Value | undefined
}

export const concrete = (path: Path): Path => (path.isPattern ? parsePath(path.text) : path)

export const objectPath = (path: Path): Path => {
  if (isId(concrete(path).segments.at(-1))) return path
  throw fault('BAD_PATH', 'Only an object has data: end the path in an [id].', path)
}

/**
 * The hub keeps the deadline, since it knows more about why. This one, a little later, is for when it cannot. It
 * looks again when it is due, since the hub's default is known only from a welcome, which may come after the call.
 * `waited` starts below 0, which is what makes it later.
 */
export const setDeadline = (wire: Wire, call: Call & Invocation<unknown>, waited = -250) => {
  const ms = call.timeout ?? wire.limits?.requestTimeoutMs ?? REQUEST_TIMEOUT_MS
  if (ms > waited) call.timer = setTimeout(() => setDeadline(wire, call, ms), timerMs(ms - waited))
  else if (call.sent && !wire.session?.link) call.fail(outcomeUnknown(call.path))
  else call.fail(fault('TIMEOUT', `No answer came in ${waited} ms.`, call.path))
}

/** Asks the hub for one operation. `describe` may throw, which fails the call. */
export const invoke = <Value = Json>(
  wire: Wire,
  name: Operation | 'sync',
  describe: () => Invocation<Value>,
  done?: (value: Value) => unknown,
): Promise<Value> =>
  result(
    wire.report,
    (resolve, reject) => {
      const call = describe() as Invocation<Value> & Call
      const ok = (outcome: never) => {
        call.sent = false
        end(wire, call)
        resolve(call.value ? call.value(outcome) : outcome)
      }
      const fail = (error: PathwireError) => {
        end(wire, call)
        const salvaged = call.salvage?.(error)
        if (salvaged) resolve(salvaged)
        else reject(error)
      }
      if (call.timeout !== undefined) setDeadline(wire, call)
      start(wire, name, call, ok, fail)
    },
    done,
  )

/** Resolves once the hub has handled everything that was sent before. Only a client that closes has a time-out. */
export const flush = (wire: Wire, timeout?: number, done?: () => unknown): Promise<void> =>
  invoke<void>(wire, 'sync', () => ({ fields: [timeout && true], timeout }), done)

/** For a result that comes in parts. `begin` starts it afresh, since a new session repeats the call. */
export const gather = <Item, Value>(toValue: (items: Item[]) => Value): Invocation<Value> => {
  let items: Item[] = []
  return {
    begin() {
      items = []
    },
    part: (more: Item[]) => items.push(...more),
    value: () => toValue(items),
  }
}
