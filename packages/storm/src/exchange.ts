import { type Path, PathwireError, parsePattern } from '@pathwire/core'
import type { Channel, Limits } from '@pathwire/protocol'
import { IdTable, memoize } from '@pathwire/protocol/internal'
import { createOutbox, type Outgoing, outcomeUnknown } from './outbox'
import type { Report } from './result'
import { createRoutes } from './routes'
import type { Call, Session, Wire } from './wire'

export const closed = (path?: Path) =>
  new PathwireError('CLOSED', 'The connection or its session is closed.', { path: path?.text })

/** Keeps what a client has open with its hub, and carries it from one session to the next. */
export const createExchange = (queueBytes: number, report: Report, isClosed: () => boolean) => {
  const calls: Wire['calls'] = new IdTable(1024)
  const asks: Wire['asks'] = new IdTable(1024)
  const routes = createRoutes()
  const parse = memoize(parsePattern)
  let session: Session | undefined
  let lastId = 0

  // A hub that drains still lets a client finish what it was asked.
  const outbox = createOutbox(queueBytes, () => !!session?.prepared && (!session.draining || asks.size > 0))

  const post = (outgoing: Outgoing, own?: Session) => {
    if (isClosed() || (own && own !== session)) outgoing.fail(closed(outgoing.path))
    else outbox.put(outgoing, !!own)
  }

  const createWire = (own?: Session): Wire => ({
    report,
    outbox,
    routes,
    calls,
    asks,
    parse,
    session: own,
    nextId: () => ++lastId,
    post: (outgoing) => post(outgoing, own),
    start(call) {
      call.session = own
      calls.add(call)
      post(call, own)
    },
    end(call, stop) {
      clearTimeout(call.timer)
      if (!call.sent) outbox.remove(call)
      if (calls.delete(call.id) && stop && call.sent) wire.signal(['stop', call.id])
    },
    signal: (frame) => session && outbox.put({ frame: JSON.stringify(frame), fail: report }, true),
    answered(ask) {
      if (ask !== undefined) asks.delete(ask)
      if (!session?.owesDrained || asks.size) return
      session.owesDrained = false
      wire.signal(['drained'])
    },
  })
  const wire = createWire()

  /** Ends what belonged to the session, and queues what goes on in the next. */
  const leave = () => {
    const path = outbox.unconfirmed
    const lost = (path || session?.held) && outcomeUnknown(path)
    session = undefined
    outbox.use()
    for (const ask of asks.values()) ask.cancel()
    if (lost) report(lost)
    for (const outgoing of outbox.early) {
      outbox.remove(outgoing)
      if (outgoing.blind) report(closed(outgoing.path))
    }
    for (const call of calls.values()) {
      if (call.session || isClosed()) call.fail(closed(call.path))
      // Only a flush has no path. It must not vouch for messages that may be lost.
      else if (lost && !call.path) call.fail(lost)
      else if (call.sent) call.renew()
    }
    const again = calls.values().filter((call) => call.sent)
    for (const call of again) call.sent = false
    // Listeners come first, so that they hear what the other calls cause.
    outbox.putBack(again.sort((a, b) => +!a.gap - +!b.gap))
  }

  return {
    wire,
    createWire,
    leave,
    session: () => session,

    begin(channel: Channel, limits: Limits): Session {
      outbox.use(channel, limits)
      session = {}
      return session
    },

    /** Fails every call and waiting message for which `errorOf` gives an error. */
    abandon(errorOf: (outgoing: Outgoing & Partial<Call>) => PathwireError | undefined) {
      for (const outgoing of new Set([...calls.values(), ...outbox.queue])) {
        const error = errorOf(outgoing)
        if (!error) continue
        outbox.remove(outgoing)
        outgoing.fail(error)
      }
    },
  }
}
