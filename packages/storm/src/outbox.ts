// Frames wait here, not in the session, until they can really leave: what was never sent is then known to be safe
// to send in a new session.
import type { Limits, Signal } from '@pathwire/protocol'
import { exceeds, frameBytes, limitError, RETRY_MS, SEND_WINDOW } from '@pathwire/protocol/internal'
import { closed, outcomeUnknown } from './errors'
import type { Field, Outgoing, Session, Wire } from './wire'

export const textOf = ({ name, id, path, fields = [], retry }: Outgoing): string => {
  let text = `["${name}"`
  for (const field of [id, path && JSON.stringify(path.text), ...fields, retry]) {
    if (field !== undefined) text += `,${field}`
  }
  return `${text}]`
}

const hasRoom = ({ session }: Wire) => session?.link && session.size < SEND_WINDOW

// A hub that drains still lets a client finish what it was asked.
const isOpen = ({ session }: Wire) => session?.ready && (!session.draining || session.asks)

const transmit = (wire: Wire, outgoing: Outgoing) => {
  const { name, path, fields, text } = outgoing as Outgoing & { text: string }
  const { session, limits } = wire as { session: Session; limits: Limits }
  const broken =
    path && exceeds(path.text, limits.pathBytes)
      ? 'pathBytes'
      : path && path.segments.length > limits.pathSegments
        ? 'pathSegments'
        : ((name !== 'fail' && exceeds(`${fields?.[0]}`, limits.valueBytes)) ||
            exceeds(text, frameBytes(limits))) &&
          'valueBytes'
  if (outgoing.sentAt && (broken || Date.now() - outgoing.sentAt > RETRY_MS))
    return outgoing.fail(outcomeUnknown(path))
  if (broken) return outgoing.fail(limitError(broken, limits[broken], path?.text))
  outgoing.sent = true
  const batch = session.push(text)
  if (outgoing.id === 0) session.blind = [batch, path]
  if (outgoing.effect) outgoing.sentAt ??= Date.now()
}

export const enqueue = ({ outbox }: Wire, outgoing: Outgoing, first?: unknown) => {
  outbox.queued += (outgoing.text as string).length
  ;(first ? outbox.early : outbox.queue).add(outgoing)
}

export const dequeue = ({ outbox }: Wire, outgoing: Outgoing) => {
  if (outbox.queue.delete(outgoing) || outbox.early.delete(outgoing))
    outbox.queued -= (outgoing.text as string).length
}

/** Sends what there is room for. */
export const pump = (wire: Wire) => {
  const drain = (waiting: Set<Outgoing>) => {
    // Even starting the loop takes time, in a set from whose front much has been deleted.
    if (!hasRoom(wire)) return
    for (const outgoing of waiting) {
      if (!hasRoom(wire)) return
      dequeue(wire, outgoing)
      transmit(wire, outgoing)
    }
  }
  drain(wire.outbox.early)
  if (isOpen(wire)) drain(wire.outbox.queue)
}

const put = (wire: Wire, outgoing: Outgoing, first: unknown) => {
  const { early, queue, queued, queueBytes } = wire.outbox
  outgoing.text = textOf(outgoing)
  if (hasRoom(wire) && !early.size && (first || (!queue.size && isOpen(wire)))) transmit(wire, outgoing)
  // Signals are never refused: they are small, and free what others hold.
  else if (outgoing.path && queued + outgoing.text.length > queueBytes)
    outgoing.fail(limitError('queueBytes', queueBytes, outgoing.path.text))
  else enqueue(wire, outgoing, first)
}

/** Sends an operation, now or when it can. */
export const post = (wire: Wire, outgoing: Outgoing) =>
  wire.status === 'closed' || (wire.own && wire.own !== wire.session)
    ? outgoing.fail(closed(outgoing.path))
    : put(wire, outgoing, wire.own)

/** Sends a signal within the present session, or not at all. */
export const signal = (
  wire: Wire,
  name: Signal,
  id?: Field,
  fields?: Field[],
  fail: Outgoing['fail'] = wire.report,
) => wire.session && put(wire, { name, id, fields, fail }, true)
