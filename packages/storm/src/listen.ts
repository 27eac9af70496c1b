import { type Path, PathwireError } from '@pathwire/core'
import type { HubFrame, Operation } from '@pathwire/protocol'
import { frameOf } from './invoke'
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

export interface Listening {
  pattern: Path
  fields?: string
  route?: Omit<Route, 'pattern'>
  /** Hears the frames that name this listener. */
  onFrame?(frame: HubFrame): void
  /** Its session was lost. It gives the fields for the next, if they differ. */
  onRenew?(): string | undefined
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
  operation: Operation,
  { signal, onGap, onEnd }: ListenOptions,
  describe: (emit: Emit) => Listening,
): Listener => {
  let stopped = false
  let stop = () => {}
  const emit: Emit = (handler, ...args) => stopped || guarded(wire.report, handler, ...args)
  const report = (error: unknown) => stopped || wire.report(error)

  const ready = result<void>(report, (resolve, reject) => {
    const { pattern, fields, route, onFrame, onRenew } = describe(emit)
    const id = wire.nextId()
    let wasReady = false
    let restoring = false
    let warned = false

    const routed: Route | undefined = route && {
      kind: route.kind,
      pattern,
      deliver(frame, params) {
        if (!call.sent) return
        // In a cluster the first messages can come before the listener is in force everywhere.
        if (restoring && !warned && route.kind === 'message') {
          warned = true
          emit(onGap)
        }
        route.deliver(frame, params)
      },
    }
    const end = (error: PathwireError) => {
      signal?.removeEventListener('abort', stop)
      if (routed) wire.routes.delete(routed)
      wire.end(call, true)
      if (!wasReady) reject(error)
    }
    const call: Call = {
      id,
      path: pattern,
      frame: frameOf(operation, id, pattern, fields),
      receive(frame) {
        if (frame[0] !== 'ok') return onFrame?.(frame)
        if (restoring) emit(onGap)
        restoring = false
        wasReady = true
        resolve()
      },
      fail(error) {
        if (wasReady && restoring && isPassing(error)) {
          call.sent = false
          call.timer = setTimeout(() => wire.start(call), 500 + Math.random() * 1000)
          return
        }
        if (error.code === 'CLOSED') stopped = true
        end(error)
        if (wasReady) emit(onEnd ?? wire.report, error)
      },
      renew() {
        // Also before it was ready, since the hub may have had it in force already.
        restoring = true
        warned = false
        call.frame = frameOf(operation, id, pattern, onRenew?.() ?? fields)
      },
      gap: (which) =>
        wasReady && (which !== 'data' || operation === 'onData' || operation === 'watch') && emit(onGap),
    }

    stop = () => {
      stopped = true
      end(
        new PathwireError('ABORTED', 'The listener was stopped before it was ready.', { path: pattern.text }),
      )
    }
    if (signal?.aborted) return stop()
    signal?.addEventListener('abort', stop)
    if (routed) wire.routes.add(routed)
    wire.start(call)
  })
  return { ready, stop }
}
