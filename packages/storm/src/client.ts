import { PathwireError } from '@pathwire/core'
import type { ClientTransport } from '@pathwire/protocol'
import { type Backoff, type Dialer, dial } from './dialer'
import { closed, createExchange } from './exchange'
import { receive } from './inbox'
import { flush } from './invoke'
import { outcomeUnknown, RETRY_MS } from './outbox'
import type { Report } from './result'
import { timerMs } from './values'
import type { Wire } from './wire'

export type Status = 'idle' | 'connecting' | 'connected' | 'reconnecting' | 'closed'

export interface ClientOptions {
  /** How many characters of frames may wait to be sent, while offline or slowed. 64 MiB by default. */
  queueBytes?: number
  /** How long calls wait while no hub can be reached, before they fail. 9 minutes by default. */
  offlineMs?: number
  backoff?: Backoff
}

export type Client = ReturnType<typeof createClient>

const unavailable = (path?: string) =>
  new PathwireError('UNAVAILABLE', 'No hub can be reached; trying on. Check its address and origins.', {
    path,
  })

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
  if (!transport?.connect || ![queueBytes, offlineMs, minMs, maxMs].every((number) => number > 0)) {
    const message = 'createStorm needs a transport such as wsClient(url), and numbers above 0 in its options.'
    throw new PathwireError('BAD_CONFIG', message)
  }
  const key = crypto.getRandomValues(new Uint32Array(5)).join('-').padEnd(16, '-')
  let status: Status = 'idle'
  let id: string | undefined
  let dialer: Dialer | undefined
  let connecting: Promise<void> | undefined
  let connectedAs: string | undefined
  let abandonConnect: Report | undefined
  let offlineTimer: ReturnType<typeof setInterval> | undefined

  const exchange = createExchange(queueBytes, report, () => status === 'closed')
  const { wire } = exchange
  const { outbox } = wire

  const giveUp = () =>
    exchange.abandon(({ gap, firstSent, path }) =>
      gap ? undefined : firstSent ? outcomeUnknown(path) : unavailable(path?.text),
    )

  const setStatus = (next: Status) => {
    if (status === next) return
    status = next
    clearInterval(offlineTimer)
    if (next !== 'connected') offlineTimer = setInterval(giveUp, timerMs(offlineMs))
    onStatus(next)
  }

  const finish = (error?: unknown) => {
    if (status === 'closed') return
    const tell = abandonConnect ?? (error ? report : undefined)
    dialer?.stop()
    dialer = connecting = id = abandonConnect = undefined
    clearInterval(offlineTimer)
    status = 'closed'
    exchange.leave()
    exchange.abandon(({ path }) => closed(path))
    tell?.(error ?? closed())
    onStatus(status)
  }

  const open = (role: string | undefined, credentials: unknown, resolve: () => void) => {
    let warned = false
    const hello = async () => ({
      key,
      role,
      credentials: typeof credentials === 'function' ? await credentials() : credentials,
    })
    const proceed = () => {
      outbox.pump()
      if (!exchange.session()?.prepared || !outbox.online) return
      abandonConnect = undefined
      setStatus('connected')
      resolve()
    }
    return dial(transport, hello, minMs, maxMs, {
      async session(endpoint, channel, limits) {
        exchange.leave()
        if (status === 'closed') return
        const own = exchange.begin(channel, limits)
        id = endpoint
        try {
          // Yielding first lets the link be attached.
          await undefined
          await onSession?.(exchange.createWire(own))
          own.prepared = true
          proceed()
        } catch (error) {
          if (exchange.session() !== own) return
          if (abandonConnect) return finish(error)
          report(error)
          dialer?.restart()
        }
      },
      up: proceed,
      down(error, ended) {
        if (status === 'connected') setStatus('reconnecting')
        if (error || (abandonConnect && !warned)) report(error ?? unavailable())
        warned = true
        if (ended) exchange.leave()
      },
      refused: (error) => queueMicrotask(() => finish(error)),
      frame: (frame) => receive(wire, exchange.session() ?? {}, frame),
      acknowledged: outbox.pump,
    })
  }

  return {
    wire,
    id: () => id,
    status: () => status,

    connect(role?: string, credentials?: unknown) {
      if (connecting && role !== undefined && role !== connectedAs)
        throw new PathwireError('BAD_CONFIG', 'Close this client before it connects as another role.')
      if (connecting) return connecting
      connectedAs = role
      const connected = new Promise<void>((resolve, reject) => {
        abandonConnect = reject
        dialer = open(role, credentials, resolve)
      })
      connecting = connected
      setStatus('connecting')
      return connected
    },

    async close() {
      try {
        if (status === 'connected') await flush(wire, 3000)
        // Behind much other traffic, the acknowledgement comes some batches after the flush's reply.
        if (status === 'connected' && outbox.unconfirmed) await flush(wire, 1000)
      } catch {
        // The time-out only bounds the wait: whatever is left is reported as CLOSED or OUTCOME_UNKNOWN.
      }
      finish()
    },
  }
}
