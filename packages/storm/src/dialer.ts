import { PathwireError } from '@pathwire/core'
import {
  Channel,
  type ClientTransport,
  defaultLimits,
  type Hello,
  type HubFrame,
  type HubText,
  type Limits,
  type Link,
  PROTOCOL_VERSION,
} from '@pathwire/protocol'
import { ackLength, fromWireError } from '@pathwire/protocol/internal'
import { encode, timerMs } from './values'

export interface Backoff {
  /** The first wait is random, up to this; the bound doubles with each failure. 250 by default. */
  minMs?: number
  /** Where the doubling stops. 5,000 by default. */
  maxMs?: number
}

export interface DialerEvents {
  /** A new session has begun. */
  session(id: string, channel: Channel, limits: Limits): void
  /** A link is up, for a new or a resumed session. */
  up(): void
  /** A link was lost or could not be made, and another will be tried. `ended` says that the session is over. */
  down(error?: unknown, ended?: boolean): void
  /** The hub has refused the client for good. */
  refused(error: unknown): void
  frame(frame: HubFrame): void
  acknowledged(): void
}

export interface Dialer {
  /** Gives up the session, and starts another after a wait. */
  restart(): void
  /** Ends the session, and stops for good. */
  stop(): void
}

/**
 * A link is given up after this many ticks of silence, which make one and a half heartbeats. So a client notices a
 * dead link no later than half a heartbeat after the hub, in time to resume.
 */
const QUIET_TICKS = 6

/** Keeps a link to a hub, and a session on it. */
export const dial = (
  transport: ClientTransport,
  hello: () => Promise<Omit<Hello, 'credentials'> & { credentials?: unknown }>,
  minMs: number,
  maxMs: number,
  events: DialerEvents,
): Dialer => {
  let link: Link | undefined
  let channel: Channel | undefined
  let token: string | undefined
  let limits: Limits = defaultLimits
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
    events.down(error, ended)
  }

  // The hub pings, so a throttled timer only makes this late, never wrong.
  const watch = (ms: number) => {
    clearTimeout(timer)
    timer = setTimeout(() => (++quiet < QUIET_TICKS ? watch(ms) : retry()), ms / QUIET_TICKS)
  }

  const receive = (own: Link, text: string) => {
    const message: HubText = JSON.parse(text)
    quiet = 0
    if (message[0] === 'welcome') {
      const welcome = message[1]
      token = welcome.token
      upSince = Date.now()
      resumed = welcome.resumed
      if (!resumed || !channel) {
        limits = JSON.parse(JSON.stringify(welcome.limits), (_, value) => value ?? Infinity)
        channel = new Channel((due) => queueMicrotask(() => due.flush()), ackLength(limits))
        events.session(welcome.id, channel, limits)
      }
      if (link !== own) return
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
        for (let index = 2; index < message.length; index++) events.frame(message[index] as HubFrame)
        channel.handled(text.length)
      }
      channel.acknowledge(message[1])
      events.acknowledged()
    }
  }

  const open = async () => {
    if (link) return
    let own: Link | undefined
    try {
      link = own = transport.connect({
        message(text) {
          try {
            if (own && link === own) receive(own, text)
          } catch (cause) {
            const message = 'The other end does not speak the Pathwire protocol.'
            retry(new PathwireError('BAD_VALUE', message, { cause }), true)
          }
        },
        close: () => link === own && retry(),
      })
      quiet = 0
      watch(limits.handshakeMs + 1000)
      own.send(encode(['hello', PROTOCOL_VERSION, { ...(await hello()), resume: token }]))
    } catch (error) {
      // Credentials that could be had once may be out of reach just because the network is.
      if (link === own) (channel ? retry : events.refused)(error)
    }
  }

  const leave = () => {
    channel?.flush()
    link?.send('["bye"]')
  }

  // A page that comes back need not sit out its wait, which a hidden tab may have stretched to a minute.
  const page = (method: 'addEventListener' | 'removeEventListener') => {
    for (const type of ['online', 'visibilitychange']) globalThis[method]?.(type, open)
  }

  page('addEventListener')
  open()
  return {
    restart() {
      leave()
      failures += 2
      retry(undefined, true)
    },
    stop() {
      page('removeEventListener')
      leave()
      hangUp()
    },
  }
}
