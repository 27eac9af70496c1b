import type { Path, PathwireError } from '@pathwire/core'
import type { Operation } from '@pathwire/protocol'
import { end, start } from './calls'
import { post } from './outbox'
import { guarded, result } from './result'
import type { Route } from './routes'
import type { Call, Wire } from './wire'

export interface ListenOptions {
  /** Stops the listener. */
  signal?: AbortSignal
  /** Something may have been missed. The listener is in force again when this is called. */
  onGap?(): unknown
  /** The right to listen was withdrawn. Without this, the error goes to `onError`. */
  onEnd?(error: PathwireError): unknown
}

export interface Listener {
  /** Resolves once the listener is in force on every hub, and rejects if it is refused. */
  readonly ready: Promise<void>
  stop(): void
}

/** What is particular to a listener. `listen` makes this very object the call. */
export interface Listening
  extends Pick<Call, 'fields' | 'begin' | 'part' | 'done' | 'ask' | 'renew'>,
    Partial<Route> {
  path: Path
}

/** Runs a handler of the application, unless its listener has stopped. */
export type Emit = <Args extends unknown[]>(
  handler: ((...args: Args) => unknown) | undefined,
  ...args: Args
) => void

/** Whether waiting helps. A limit on a size or on the number of listeners would refuse it again and again. */
const isPassing = ({ code, message }: PathwireError) =>
  code === 'UNAVAILABLE' || (code === 'LIMIT' && /PerSecond|pending/.test(message))

/** Keeps a listener in force through every session, until it is stopped or refused. */
export const listen = (
  wire: Wire,
  name: Operation,
  { signal, onGap, onEnd }: ListenOptions = {},
  describe: (emit: Emit) => Listening,
): Listener => {
  let stopped = false
  let wasReady = false
  let restoring = false
  let warned = false
  let call: Call & Route
  const emit: Emit = (handler, ...args) => stopped || guarded(wire.report, handler, ...args)

  const ready = result<void>(
    (error) => emit(wire.report, error),
    (resolve, reject) => {
      call = describe(emit) as Call & Route
      const { deliver, renew } = call
      call.signal = signal
      // No frame is routed to a listener that has no `kind`, and so no `deliver`.
      call.deliver = (frame, params) => {
        if (!call.sent) return
        // In a cluster the first messages can come before the listener is in force everywhere.
        if (restoring && !warned && call.kind === 'message') {
          warned = true
          emit(onGap)
        }
        deliver(frame, params)
      }
      const ok = () => {
        if (restoring) emit(onGap)
        restoring = false
        wasReady = true
        resolve()
      }
      const fail = (error: PathwireError) => {
        if (wasReady && restoring && isPassing(error)) {
          call.timer = setTimeout(() => post(wire, call), 500 + Math.random() * 1000)
          return
        }
        if (error.code === 'CLOSED' || error.code === 'ABORTED') stopped = true
        wire.routes.edit('delete', call)
        end(wire, call)
        reject(error)
        if (wasReady) emit(onEnd ?? wire.report, error)
      }
      call.renew = () => {
        // Also before it was ready, since the hub may have had it in force already.
        restoring = true
        warned = false
        renew?.()
      }
      call.gap = (which) =>
        wasReady && (which !== 'data' || name === 'onData' || name === 'watch') && emit(onGap)
      wire.routes.edit('add', call)
      start(wire, name, call, ok, fail)
    },
  )
  return { ready, stop: () => call?.abort() }
}
