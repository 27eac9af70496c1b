import { randomBytes } from 'node:crypto'
import type { PathwireError } from '@pathwire/core'
import { Channel, type Limits, type Link } from '@pathwire/protocol'
import { ackLength, toWireError } from '@pathwire/protocol/internal'
import type { Roles } from '@pathwire/roles'
import type { Order } from '../calls/order'
import type { Directory, Listener } from '../directory/directory'
import type { Logger } from '../log'
import type { Admission } from './handshake'
import { type Attachment, Session, type SessionHost } from './session'

/** How long an acknowledgement waits for other traffic to ride on. */
const ACK_MS = 50
/** How many dismissals are kept for clients that may not have heard them. */
const DISMISSALS = 10_000

export const byeOf = (retry: boolean, error?: PathwireError): string =>
  JSON.stringify(['bye', retry, ...(error ? toWireError(error) : [])])

export type Sessions = ReturnType<typeof createSessions>

/** The life of this hub's sessions: begun, attached to links, kept alive, away, ended. */
export const createSessions = (
  hub: string,
  limits: Limits,
  roles: Roles,
  directory: Directory,
  log: Logger,
) => {
  const byId = new Map<string, Session>()
  const byToken = new Map<string, Session>()
  /** By their client's key, the orders of ended sessions that still have work under way. */
  const unfinished = new Map<string, Order>()
  const dismissed = new Map<string, string>()
  const owing = new Set<Channel>()
  let due: Channel[] = []
  let ackTimer: NodeJS.Timeout | undefined
  let count = 0

  // After the turn's I/O, so that what came from many sockets leaves as one text for each.
  const flushDue = () => {
    const channels = due
    due = []
    for (const channel of channels) channel.flush()
  }
  const schedule = (channel: Channel) => {
    if (due.push(channel) === 1) setImmediate(flushDue)
  }
  const flushOwing = () => {
    ackTimer = undefined
    for (const channel of owing) channel.flush()
    owing.clear()
  }

  const setState = (session: Session, state: Session['state']) => {
    if (session.state === state) return
    session.state = state
    directory.events.changed.emit(session)
  }

  const release = (session: Session, bye?: string) => {
    clearTimeout(session.timer)
    session.attachment?.hangUp(bye)
    session.attachment = session.channel.link = undefined
  }

  // The client's next session takes the order over, so that its messages never overtake those a validator still has.
  const bequeath = ({ key, order }: Session) => {
    const everything = order?.everything
    if (!order || !everything) return
    unfinished.set(key, order)
    everything.then(() => unfinished.get(key)?.everything || unfinished.delete(key))
  }

  const end = (session: Session, retry: boolean, error?: PathwireError) => {
    if (!byId.delete(session.id)) return
    if (error)
      log.info({ endpoint: session.id, code: error.code, reason: error.message }, 'A session was ended.')
    byToken.delete(session.token)
    session.ended = true
    session.channel.flush()
    const bye = byeOf(retry, error)
    release(session, bye)
    if (!retry) dismissed.set(session.token, bye)
    if (dismissed.size > DISMISSALS) dismissed.delete(dismissed.keys().next().value ?? '')
    session.wake()
    directory.removeEndpoint(session)
    bequeath(session)
    if (byId.size) return
    clearTimeout(ackTimer)
    flushOwing()
  }

  const detach = (session: Session) => {
    release(session)
    session.timer = setTimeout(end, limits.resumeWindowMs, session, true)
    setState(session, 'away')
  }

  const heartbeat = (session: Session) => {
    const { attachment } = session
    if (!attachment?.heard) return detach(session)
    attachment.heard = false
    session.channel.link?.send('["ping"]')
  }

  const countValidators = (by: number) => (listener: Listener) => {
    if (listener.endpoint instanceof Session && listener.kind.startsWith('validate'))
      listener.endpoint.validators += by
  }
  directory.events.added.on(countValidators(1))
  directory.events.removed.on(countValidators(-1))

  const host: SessionHost = { id: hub, limits, end }
  const limitsJson = JSON.stringify(limits)

  return {
    all: byId as ReadonlyMap<string, Session>,
    byToken: byToken as ReadonlyMap<string, Session>,
    /** By token, the last word of sessions whose clients are not to come back. */
    dismissed: dismissed as ReadonlyMap<string, string>,
    end,
    detach,
    setState,

    create(key: string, admission: Admission): Session {
      const id = `${hub}.${(++count).toString(36)}`
      const token = randomBytes(24).toString('base64url')
      const channel = new Channel(schedule, ackLength(limits))
      const session = new Session(
        host,
        id,
        token,
        key,
        channel,
        roles.access({ role: admission.role }),
        admission,
      )
      session.order = unfinished.get(key)
      if (session.order) session.order.session = session
      unfinished.delete(key)
      byId.set(id, session)
      byToken.set(token, session)
      return session
    },

    /** A predecessor that is half open loses the session here, so there is never more than one link. */
    attach(session: Session, link: Link, attachment: Attachment, resumed: boolean) {
      release(session)
      session.attachment = attachment
      session.timer = setInterval(heartbeat, limits.heartbeatMs, session)
      link.send(
        `["welcome",{"id":"${session.id}","token":"${session.token}","resumed":${resumed},"limits":${limitsJson}}]`,
      )
      session.channel.attach(link)
      setState(session, 'online')
    },

    /** Sees that a batch is acknowledged soon, even if nothing else goes to that client. */
    owe(session: Session) {
      owing.add(session.channel)
      ackTimer ??= setTimeout(flushOwing, ACK_MS)
    },
  }
}
