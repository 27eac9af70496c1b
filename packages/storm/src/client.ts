import { parsePattern } from '@pathwire/core'
import type { ClientTransport } from '@pathwire/protocol'
import { memoize, RETRY_MS } from '@pathwire/protocol/internal'
import { type Backoff, dial } from './dialer'
import { closed, fault, unavailable } from './errors'
import { abandon, leave, unconfirmed } from './handover'
import { flush } from './invoke'
import { pump } from './outbox'
import { type Report, result } from './result'
import { createRoutes } from './routes'
import { timerMs } from './values'
import type { Status, Wire } from './wire'

export interface ClientOptions {
  /** How many characters of frames may wait to be sent, while offline or slowed. 64 MiB by default. */
  queueBytes?: number
  /** How long calls wait while no hub can be reached, before they fail. 9 minutes by default. */
  offlineMs?: number
  backoff?: Backoff
}

/** The life of a connection, as the application sees it: connecting, connected, reconnecting, closed. */
export const createClient = (
  transport: ClientTransport,
  {
    queueBytes = 67_108_864,
    offlineMs = RETRY_MS,
    backoff: { minMs = 250, maxMs = 5000 } = {},
  }: ClientOptions,
  report: Report,
  onStatus: (status: Status) => void,
  onSession?: (wire: Wire) => unknown,
) => {
  if (!transport?.connect || ![queueBytes, offlineMs, minMs, maxMs].every((number) => number > 0))
    throw fault(
      'BAD_CONFIG',
      'createStorm needs a transport such as wsClient(url), and numbers above 0 in its options.',
    )
  const key = crypto.getRandomValues(new Uint16Array(10)).join('-')
  const parse = memoize(parsePattern)
  let lastId = 0
  let hangUp: (() => void) | undefined
  let connecting: Promise<void> | undefined
  let connectedAs: string | undefined
  let abandonConnect: Report | undefined
  let offlineTimer: ReturnType<typeof setInterval> | undefined
  const wire: Wire = {
    report,
    parse,
    nextId: () => ++lastId,
    routes: createRoutes(parse),
    calls: Object.create(null),
    asks: Object.create(null),
    turns: new Map(),
    outbox: { early: new Set(), queue: new Set(), queueBytes, queued: 0 },
    status: 'idle',
  }

  const setStatus = (next: Status) => {
    if (wire.status === next) return
    wire.status = next
    clearInterval(offlineTimer)
    if (next !== 'connected') offlineTimer = setInterval(() => abandon(wire, unavailable), timerMs(offlineMs))
    onStatus(next)
  }

  const finish = (error?: unknown) => {
    if (wire.status === 'closed') return
    const tell = abandonConnect ?? (error ? report : undefined)
    hangUp?.()
    hangUp = connecting = wire.id = abandonConnect = undefined
    clearInterval(offlineTimer)
    wire.status = 'closed'
    leave(wire)
    abandon(wire, closed)
    tell?.(error ?? closed())
    // A handler of those errors may have connected again.
    onStatus(wire.status)
  }

  const open = (role: string | undefined, credentials: unknown, resolve: () => void) => {
    let warned = false
    const proceed = () => {
      pump(wire)
      if (wire.status === 'connected' || !wire.session?.ready || !wire.session.link) return
      abandonConnect = undefined
      setStatus('connected')
      resolve()
    }
    const stop = dial(wire, transport, { key, role }, credentials, minMs, maxMs, {
      async session(own, restart) {
        try {
          // Yielding first lets the link be attached.
          await undefined
          await onSession?.({ __proto__: wire, own, turns: new Map() } as unknown as Wire)
          own.ready = true
          proceed()
        } catch (error) {
          if (wire.session !== own) return
          if (abandonConnect) finish(error)
          else restart(error ?? closed())
        }
      },
      up: proceed,
      down(error) {
        if (wire.status === 'connected') setStatus('reconnecting')
        if (error || (abandonConnect && !warned)) report(error ?? unavailable())
        warned = true
      },
      refused: (error) => queueMicrotask(() => hangUp === stop && finish(error)),
    })
    return stop
  }

  const connect = (role?: string, credentials?: unknown) => {
    if (connecting) {
      if (role === undefined || role === connectedAs) return connecting
      return result<void>(report, (_, reject) =>
        reject(fault('BAD_CONFIG', 'Close this client before it connects as another role.')),
      )
    }
    const connected = result<void>(report, (resolve, reject) => {
      connectedAs = role
      abandonConnect = reject
      hangUp = open(role, credentials, resolve)
    })
    connecting = connected
    setStatus('connecting')
    return connected
  }

  const close = (done?: () => unknown) =>
    result<void>(
      report,
      async (resolve) => {
        try {
          if (wire.status === 'connected') await flush(wire, 3000)
          // Behind much other traffic, the acknowledgement comes some batches after the flush's reply.
          if (wire.status === 'connected' && unconfirmed(wire)) await flush(wire, 1000)
        } catch {
          // The time-out only bounds the wait: whatever is left is reported as CLOSED or OUTCOME_UNKNOWN.
        }
        // Awaited, so that `done` never runs before `close` has returned.
        resolve(await finish())
      },
      done,
    )

  return [wire, connect, close] as const
}
