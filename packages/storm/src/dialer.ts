import {
  Channel,
  type ClientTransport,
  type Hello,
  type HubFrame,
  type HubText,
  type Limits,
  type Link,
  PROTOCOL_VERSION,
} from '@pathwire/protocol'
import { ackLength, fromWireError, HANDSHAKE_MS } from '@pathwire/protocol/internal'
import { fault } from './errors'
import { leave } from './handover'
import { receive } from './inbox'
import { encode, timerMs } from './values'
import type { Session, Wire } from './wire'

export interface Backoff {
  /** The first wait is random, up to this; the bound doubles with each failure. 250 by default. */
  minMs?: number
  /** Where the doubling stops. 5,000 by default. */
  maxMs?: number
}

export interface DialerEvents {
  /** A new session has begun. `restart` gives it up, and starts another after a wait. */
  session(session: Session, restart: (error: unknown) => void): void
  /** A link is up, or the hub has acknowledged something: more may be sent. */
  up(): void
  /** A link was lost or could not be made, and another will be tried. */
  down(error?: unknown): void
  /** The hub has refused the client for good. */
  refused(error: unknown): void
}

/**
 * A link is given up after this many ticks of silence, which make one and a half heartbeats. So a client notices a
 * dead link no later than half a heartbeat after the hub, in time to resume.
 */
const QUIET_TICKS = 6

/** Keeps a link to a hub, and a session on it. The function that it gives ends both, for good. */
export const dial = (
  wire: Wire,
  transport: ClientTransport,
  hello: Pick<Hello, 'key' | 'role'>,
  credentials: unknown,
  minMs: number,
  maxMs: number,
  events: DialerEvents,
): (() => void) => {
  let link: Link | undefined
  let channel: Session | undefined
  let token: string | undefined
  let timer: ReturnType<typeof setTimeout> | undefined
  let failures = 0
  let quiet = 0
  let resumed = false
  let upSince = 0

  const hangUp = () => {
    clearTimeout(timer)
    link?.close()
    link = undefined
    if (channel) channel.link = undefined
  }

  const retry = (error?: unknown, ended?: boolean) => {
    // A hub that welcomes and then drops has not earned a quick return.
    if (channel?.link && Date.now() - upSince > maxMs) failures = 0
    if (ended) token = undefined
    hangUp()
    timer = setTimeout(open, Math.random() * timerMs(Math.min(maxMs, minMs * 2 ** failures++)))
    events.down(error)
    if (ended) leave(wire)
  }

  // The hub pings, so a throttled timer only makes this late, never wrong.
  const watch = (ms: number) => {
    clearTimeout(timer)
    timer = setTimeout(() => (++quiet < QUIET_TICKS ? watch(ms) : retry()), ms / QUIET_TICKS)
  }

  const hear = (own: Link, text: string) => {
    const message: HubText = JSON.parse(text)
    quiet = 0
    if (message[0] === 'welcome') {
      const welcome = message[1]
      token = welcome.token
      upSince = Date.now()
      resumed = welcome.resumed
      const limits = welcome.limits as Limits
      for (const name in limits) limits[name as keyof Limits] ??= Infinity
      wire.limits = limits
      if (!resumed || !channel) {
        leave(wire)
        // Hearing of what was lost, the application may have closed the client.
        if (link !== own) return
        wire.id = welcome.id
        wire.session = channel = new Channel((due) => queueMicrotask(() => due.flush()), ackLength(limits))
        events.session(channel, restart)
      }
      watch(limits.heartbeatMs * 1.5)
      channel.attach(own)
      events.up()
    } else if (message[0] === 'bye') {
      const [, again, ...why] = message
      const error = why.length ? fromWireError(...why) : undefined
      if (again) return retry(error, !!channel?.link)
      hangUp()
      events.refused(error)
    } else if (message[0] === 'ping') channel?.flush(true)
    // Any other word is one that only a later release knows.
    else if (channel?.link && typeof message[0] === 'number') {
      if (channel.isNext(message[0])) {
        // A session that carries on shows a sound hub. Answers in a new one do not: it may be crashing in a loop.
        if (resumed) failures = 0
        for (const frame of message.slice(2)) receive(wire, frame as HubFrame)
        channel.handled(text.length)
      }
      channel.acknowledge(message[1])
      events.up()
    }
  }

  const open = async () => {
    if (link) return
    let own: Link | undefined
    try {
      link = own = transport.connect({
        message(text) {
          try {
            if (own && link === own) hear(own, text)
          } catch (cause) {
            if (link === own)
              retry(
                fault('BAD_VALUE', 'The other end does not speak the Pathwire protocol.', undefined, cause),
                true,
              )
          }
        },
        close: () => link === own && retry(),
      })
      quiet = 0
      watch((wire.limits?.handshakeMs ?? HANDSHAKE_MS) + 1000)
      own.send(
        encode([
          'hello',
          PROTOCOL_VERSION,
          {
            ...hello,
            credentials: await (typeof credentials === 'function' ? credentials() : credentials),
            resume: token,
          },
        ]),
      )
    } catch (error) {
      // Credentials that could be had once may be out of reach just because the network is.
      if (link === own) (channel ? retry : events.refused)(error)
    }
  }

  const sayBye = () => {
    channel?.flush()
    link?.send('["bye"]')
  }

  const restart = (error: unknown) => {
    sayBye()
    failures += 2
    retry(error, true)
  }

  // A page that comes back need not sit out its wait, which a hidden tab may have stretched to a minute.
  const page = (method: 'addEventListener' | 'removeEventListener') => {
    for (const type of ['online', 'visibilitychange']) globalThis[method]?.(type, open)
  }

  page('addEventListener')
  open()
  return () => {
    page('removeEventListener')
    sayBye()
    hangUp()
  }
}
