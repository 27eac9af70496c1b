import { PathwireError, parsePattern } from '@pathwire/core'
import { type ClientTransport, fromWireError, type HubFrame, memoize } from '@pathwire/protocol'
import { type Backoff, type Dialer, dial } from './dialer'
import { flush, RETRY_MS } from './invoke'
import { createOutbox, type Outgoing } from './outbox'
import { guarded, type Report } from './result'
import { createRoutes } from './routes'
import type { Ask, Call, Wire } from './wire'

export type Status = 'idle' | 'connecting' | 'connected' | 'reconnecting' | 'closed'

export interface ClientOptions {
  /** How many characters of frames may wait to be sent, while offline or slowed. 64 MiB by default. */
  queueBytes?: number
  /** How long calls wait while no hub can be reached, before they fail. 9 minutes by default. */
  offlineMs?: number
  backoff?: Backoff
}

export type Client = ReturnType<typeof createClient>

const closed = (path?: string) =>
  new PathwireError('CLOSED', 'The connection or its session is closed.', { path })

/** Carries calls through the life of a connection: queued, sent, resumed, sent again in a new session, closed. */
export const createClient = (
  transport: ClientTransport,
  { queueBytes = 67_108_864, offlineMs = RETRY_MS, backoff = {} }: ClientOptions,
  report: Report,
  onStatus: (status: Status) => void,
  onSession?: (wire: Wire) => unknown,
) => {
  const key = crypto.getRandomValues(new Uint32Array(5)).join('-').padEnd(16, '-')
  const calls = new Map<number, Call>()
  const asks = new Map<string | number, Ask>()
  const routes = createRoutes()
  let status: Status = 'idle'
  let id: string | undefined
  let dialer: Dialer | undefined
  let connecting: Promise<void> | undefined
  let abandonConnect: Report | undefined
  let session: object | undefined
  let prepared = false
  let held = false
  let draining = false
  let owesDrained = false
  let lastId = 0
  let offlineTimer: ReturnType<typeof setInterval> | undefined

  // A hub that drains still lets a client finish what it was asked.
  const outbox = createOutbox(queueBytes, () => prepared && (!draining || asks.size > 0))

  const setStatus = (next: Status) => {
    if (status === next) return
    status = next
    clearInterval(offlineTimer)
    if (next === 'connecting' || next === 'reconnecting') offlineTimer = setInterval(giveUp, offlineMs)
    onStatus(next)
  }

  const giveUp = () => {
    for (const call of calls.values()) {
      const code = call.firstSent ? 'OUTCOME_UNKNOWN' : 'UNAVAILABLE'
      if (!call.gap)
        call.fail(new PathwireError(code, 'No hub was reached in offlineMs.', { path: call.path?.text }))
    }
  }

  /** Ends what belonged to the last session, and gives the calls that go on in the next. */
  const leaveSession = (): Call[] => {
    const path = outbox.unconfirmed
    const message = 'The session ended before the hub confirmed the last messages. They may not have arrived.'
    const lost = path || held ? new PathwireError('OUTCOME_UNKNOWN', message, { path }) : undefined
    const sent = [...calls.values()].filter((call) => call.sent || call.session)
    session = undefined
    prepared = held = draining = owesDrained = false
    outbox.reset([])
    for (const ask of asks.values()) ask.cancel()
    if (lost) report(lost)
    for (const call of sent) {
      if (call.session || status === 'closed') call.fail(closed(call.path?.text))
      else call.renew?.(lost)
      call.sent = false
    }
    // Listeners come first, so that they hear what the other calls cause.
    return sent.sort((a, b) => +!a.gap - +!b.gap)
  }

  const finish = (error: unknown) => {
    dialer?.stop()
    dialer = connecting = id = undefined
    clearInterval(offlineTimer)
    status = 'closed'
    leaveSession()
    outbox.abandon(closed)
    for (const call of calls.values()) call.fail(closed(call.path?.text))
    if (abandonConnect) abandonConnect(error ?? closed())
    else if (error) report(error)
    abandonConnect = undefined
    onStatus(status)
  }

  const post = (outgoing: Outgoing, own?: object) => {
    if (status === 'closed' || (own && own !== session)) outgoing.fail(closed(outgoing.path?.text))
    else outbox.put(outgoing, !!own)
  }

  const tellIfDrained = () => {
    if (!owesDrained || asks.size) return
    owesDrained = false
    wire.signal(['drained'])
  }

  const createWire = (own?: object): Wire => ({
    report,
    outbox,
    routes,
    asks,
    parse,
    session: own,
    nextId: () => ++lastId,
    post: (outgoing) => post(outgoing, own),
    start(call) {
      call.session = own
      calls.set(call.id, call)
      post(call, own)
    },
    end(call, stop) {
      call.dropped = true
      if (calls.delete(call.id) && stop && call.sent) wire.signal(['stop', call.id])
    },
    signal: (frame) => session && outbox.put({ frame: JSON.stringify(frame), fail: report }, true),
    answered(ask) {
      asks.delete(ask)
      tellIfDrained()
    },
  })
  const parse = memoize(parsePattern)
  const wire = createWire()

  const receive = (frame: HubFrame) => {
    switch (frame[0]) {
      case 'message':
      case 'change':
      case 'presence':
      case 'introduction':
        return routes.deliver(frame)
      case 'ask':
        return (calls.get(frame[2]) ?? { receive: () => wire.signal(['decline', frame[1]]) }).receive(frame)
      case 'more':
        return asks.get(frame[1])?.more(frame[2])
      case 'cancel':
        return asks.get(frame[1])?.cancel()
      case 'error': {
        const [, callId, ...error] = frame
        return (callId ? calls.get(callId) : { fail: report })?.fail(fromWireError(...error))
      }
      case 'gap':
        for (const call of [...calls.values()]) call.gap?.(frame[1])
        return
      case 'held':
        held = frame[1]
        return
      case 'drain':
        draining = owesDrained = true
        return tellIfDrained()
      default:
        calls.get(frame[1])?.receive(frame)
    }
  }

  const connect = (role?: string, credentials?: unknown) => {
    connecting ??= new Promise<void>((resolve, reject) => {
      let warned = false
      abandonConnect = reject
      const proceed = () => {
        if (!prepared || !outbox.online) return
        outbox.pump()
        abandonConnect = undefined
        setStatus('connected')
        resolve()
      }
      const hello = () => ({
        key,
        role,
        credentials: typeof credentials === 'function' ? credentials() : credentials,
      })
      setStatus('connecting')
      dialer = dial(transport, hello, backoff, {
        async session(endpoint, channel, limits) {
          const again = leaveSession()
          if (status === 'closed') return
          const own = {}
          outbox.reset(again, channel, limits)
          session = own
          id = endpoint
          try {
            // Yielding first lets the link be attached, and `dial` return.
            await undefined
            await onSession?.(createWire(own))
            if (session !== own) return
            prepared = true
            proceed()
          } catch (error) {
            if (session !== own) return
            if (abandonConnect) return finish(error)
            report(error)
            dialer?.restart()
          }
        },
        up() {
          outbox.pump()
          proceed()
        },
        down(error) {
          if (error) report(error)
          else if (abandonConnect && !warned) {
            report(
              new PathwireError(
                'UNAVAILABLE',
                'No hub can be reached yet; trying on. Check its address and origins.',
              ),
            )
          }
          warned = true
          if (status === 'connected') setStatus('reconnecting')
        },
        refused: (error) => queueMicrotask(() => finish(error)),
        frame: receive,
        acknowledged: outbox.pump,
      })
    })
    return connecting
  }

  return {
    wire,
    connect,
    id: () => id,
    status: () => status,
    async close() {
      if (status === 'connected') {
        // The time-out only bounds the wait: whatever is left is then reported as CLOSED or OUTCOME_UNKNOWN.
        await flush(wire, 3000).catch(() => {})
      }
      if (status !== 'closed') guarded(report, finish, undefined)
    },
  }
}
