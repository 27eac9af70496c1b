import { isId, type Json, type Path, PathwireError, parsePath } from '@pathwire/core'
import type { HubFrame, Operation } from '@pathwire/protocol'
import { type Outgoing, outcomeUnknown } from './outbox'
import { result } from './result'
import { timerMs } from './values'
import type { Call, Wire } from './wire'

export interface Invocation<Value> {
  /** The JSON of the fields after the path, each with its leading comma. */
  fields?: string
  /** The value among them. */
  json?: string
  effect?: Outgoing['effect']
  /** With null, the hub's `requestTimeoutMs`. */
  timeoutMs?: number | null
  signal?: AbortSignal
  /** Hears the frames before the last. */
  onFrame?(frame: HubFrame, call: Call): void
  value?(outcome: never): Value
  /** What it resolves to in spite of an error, if anything. */
  salvage?(error: PathwireError): Value | undefined
}

export const frameOf = (operation: Operation, id: number, path: Path, fields = ''): string =>
  `["${operation}",${id},${JSON.stringify(path.text)}${fields}]`

export const concrete = (path: Path): Path => (path.isPattern ? parsePath(path.text) : path)

export const objectPath = (path: Path): Path => {
  if (isId(concrete(path).segments.at(-1))) return path
  throw new PathwireError('BAD_PATH', 'Only an object has data: end the path in an [id].', {
    path: path.text,
  })
}

/** Starts a call that settles once. */
export const start = <Value>(
  wire: Wire,
  frame: (id: number) => string,
  path: Path | undefined,
  { json, effect, timeoutMs, signal, onFrame, value, salvage }: Invocation<Value>,
  resolve: (value: Value) => void,
  reject: (error: PathwireError) => void,
): Call => {
  const id = wire.nextId()
  const end = (stop?: boolean) => {
    signal?.removeEventListener('abort', abort)
    wire.end(call, stop)
  }
  const call: Call = {
    id,
    path,
    json,
    effect,
    frame: frame(id),
    timer: undefined,
    receive(received) {
      if (received[0] !== 'ok') return onFrame?.(received, call)
      end()
      resolve(value ? value(received[2] as never) : (received[2] as Value))
    },
    fail(error) {
      end(true)
      const salvaged = salvage?.(error)
      if (salvaged) resolve(salvaged)
      else reject(error)
    },
    renew() {
      if (effect === 'write') call.frame = `${frame(id).slice(0, -1)},true]`
      else if (effect) call.fail(outcomeUnknown(path))
    },
  }
  const abort = () =>
    call.fail(
      new PathwireError('ABORTED', 'The call was aborted.', { path: path?.text, cause: signal?.reason }),
    )
  if (timeoutMs !== undefined) setDeadline(wire, call, timeoutMs)
  signal?.addEventListener('abort', abort)
  if (signal?.aborted) abort()
  else wire.start(call)
  return call
}

/** The hub keeps the deadline, since it knows more about why. This one, a little later, is for when it cannot. */
export const setDeadline = ({ outbox }: Wire, call: Call, timeoutMs: number | null) => {
  // The hub's default is known only from its welcome, which may come after the call.
  const wanted = () => timeoutMs ?? outbox.limits.requestTimeoutMs
  let ms = wanted()
  const expire = () => {
    const more = wanted() - ms
    if (more > 0) {
      ms += more
      call.timer = setTimeout(expire, timerMs(more))
    } else if (call.sent && !outbox.online) call.fail(outcomeUnknown(call.path))
    else call.fail(new PathwireError('TIMEOUT', `No answer came in ${ms} ms.`, { path: call.path?.text }))
  }
  call.timer = setTimeout(expire, timerMs(ms + 250))
}

/** Asks the hub for one operation. `describe` may throw, which fails the call. */
export const invoke = <Value = Json>(
  wire: Wire,
  operation: Operation,
  describe: () => [Path, Invocation<Value>?],
  onValue?: (value: Value) => unknown,
): Promise<Value> =>
  result(
    wire.report,
    (resolve, reject) => {
      const [path, invocation = {}] = describe()
      start(wire, (id) => frameOf(operation, id, path, invocation.fields), path, invocation, resolve, reject)
    },
    onValue,
  )

/** Resolves once the hub has handled everything that was sent before. Only a client that closes has a time-out. */
export const flush = (wire: Wire, timeoutMs?: number, onValue?: () => unknown): Promise<void> =>
  result<void>(
    wire.report,
    (resolve, reject) =>
      start(
        wire,
        (id) => `["sync",${id}${timeoutMs ? ',true' : ''}]`,
        undefined,
        { timeoutMs },
        resolve,
        reject,
      ),
    onValue,
  )

/** For a result that comes in parts. `begin` starts it afresh, since a new session repeats the call. */
export const gatherParts = <Part, Item, Value>(
  toItem: (part: Part) => Item,
  toValue: (items: Item[]) => Value,
): Invocation<Value> => {
  let items: Item[] = []
  return {
    onFrame(frame) {
      if (frame[0] === 'begin') items = []
      else for (const part of frame[2] as Part[]) items.push(toItem(part))
    },
    value: () => toValue(items),
  }
}
