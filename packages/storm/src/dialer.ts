import { PathwireError } from '@pathwire/core'
import {
  ackLength,
  Channel,
  type ClientTransport,
  defaultLimits,
  fromWireError,
  type Hello,
  type HubFrame,
  type HubText,
  type Limits,
  type Link,
  PROTOCOL_VERSION,
} from '@pathwire/protocol'
import { encode } from './values'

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
  /** A link was lost or could not be made, and another will be tried. */
  down(error?: PathwireError): void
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

/** Keeps a link to a hub, and a session on it. */
export const dial = (
  transport: ClientTransport,
  hello: () => Omit<Hello, 'credentials'> & { credentials?: unknown },
  { minMs = 250, maxMs = 5000 }: Backoff,
  events: DialerEvents,
): Dialer => {
  let link: Link | undefined
  let channel: Channel | undefined
  let token: string | undefined
  let limits: Limits = defaultLimits
  let timer: ReturnType<typeof setTimeout> | undefined
  let failures = 0
  let heard = false
  let upSince = 0

  const hangUp = () => {
    clearTimeout(timer)
    link?.close()
    link = undefined
    if (channel) channel.link = undefined
  }

  const retry = (error?: PathwireError) => {
    // A hub that welcomes and then drops has not earned a quick return.
    if (channel?.link && Date.now() - upSince > maxMs) failures = 0
    hangUp()
    timer = setTimeout(open, Math.random() * Math.min(maxMs, minMs * 2 ** failures++))
    events.down(error)
  }

  // The hub pings, so a throttled timer only makes this late, never wrong.
  const watch = (ms: number) => {
    clearTimeout(timer)
    heard = false
    timer = setTimeout(() => (heard ? watch(ms) : retry()), Math.min(ms, 2 ** 31 - 1))
  }

  const receive = (own: Link, text: string) => {
    const message: HubText = JSON.parse(text)
    heard = true
    if (message[0] === 'welcome') {
      const welcome = message[1]
      token = welcome.token
      upSince = Date.now()
      if (!welcome.resumed || !channel) {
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
      if (again) return retry(error)
      hangUp()
      events.refused(error)
    } else if (message[0] === 'ping') channel?.flush(true)
    else if (channel?.link) {
      if (channel.accept(message[0], text.length)) {
        failures = 0
        for (let index = 2; index < message.length; index++) events.frame(message[index] as HubFrame)
      }
      channel.acknowledge(message[1])
      events.acknowledged()
    }
  }

  const open = () => {
    if (link) return
    try {
      const greeting = encode(['hello', PROTOCOL_VERSION, { ...hello(), resume: token }])
      const own: Link = transport.connect({
        message(text) {
          try {
            if (link === own) receive(own, text)
          } catch (cause) {
            token = undefined
            retry(
              new PathwireError('BAD_VALUE', 'The other end does not speak the Pathwire protocol.', {
                cause,
              }),
            )
          }
        },
        close: () => link === own && retry(),
      })
      link = own
      watch(limits.handshakeMs + 1000)
      own.send(greeting)
    } catch (error) {
      events.refused(error)
    }
  }

  const leave = () => {
    channel?.flush()
    link?.send('["bye"]')
    token = undefined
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
      retry()
    },
    stop() {
      page('removeEventListener')
      leave()
      hangUp()
    },
  }
}
