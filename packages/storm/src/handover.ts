import type { Path, PathwireError } from '@pathwire/core'
import { closed, outcomeUnknown } from './errors'
import { dequeue, enqueue, textOf } from './outbox'
import type { Call, Outgoing, Wire } from './wire'

/** The path of the last message without a reply, if the hub has yet to acknowledge it. */
export const unconfirmed = ({ session }: Wire): Path | undefined =>
  session?.blind && session.blind[0] > session.acknowledged ? session.blind[1] : undefined

/** Ends what belonged to the session, and queues what goes on in the next. */
export const leave = (wire: Wire) => {
  const path = unconfirmed(wire)
  const lost = (path || wire.session?.held) && outcomeUnknown(path)
  wire.session = undefined
  for (const ask of Object.values(wire.asks)) ask.cancel()
  if (lost) wire.report(lost)
  for (const outgoing of wire.outbox.early) {
    dequeue(wire, outgoing)
    if (outgoing.id === 0) wire.report(closed(outgoing.path))
  }
  for (const call of Object.values(wire.calls)) {
    if (call.own || wire.status === 'closed') call.fail(closed(call.path))
    // Only a flush has no path. It must not vouch for messages that may be lost.
    else if (lost && !call.path) call.fail(lost)
    else if (call.sent && call.effect === 'once') call.fail(outcomeUnknown(call.path))
    else if (call.sent) {
      if (call.effect) call.retry = true
      call.renew?.()
      call.text = textOf(call)
    }
  }
  // Listeners come first, so that they hear what the other calls cause.
  const again = Object.values(wire.calls).filter((call) => call.sent)
  for (const outgoing of new Set([...again.filter((call) => call.gap), ...again, ...wire.outbox.queue])) {
    outgoing.sent = false
    dequeue(wire, outgoing)
    enqueue(wire, outgoing)
  }
}

/** Fails every call and waiting message. Listeners outlast everything but a close. */
export const abandon = (wire: Wire, errorOf: (path?: Path) => PathwireError) => {
  for (const outgoing of new Set<Outgoing & Pick<Call, 'gap'>>([
    ...Object.values(wire.calls),
    ...wire.outbox.queue,
  ])) {
    if (outgoing.gap && errorOf !== closed) continue
    dequeue(wire, outgoing)
    outgoing.fail((outgoing.sentAt ? outcomeUnknown : errorOf)(outgoing.path))
  }
}
