import { type ErrorCode, type Path, parsePattern } from '@pathwire/core'
import type { Batch, ClientFrame, Limits, Operation, OperationFrame } from '@pathwire/protocol'
import { exceeds, limitError, memoize } from '@pathwire/protocol/internal'
import type { Logger } from '../log'
import type { Session } from '../sessions/session'
import { Call, type CallHost, errorFrame, type Handlers, type SignalHandlers } from './call'
import type { Permissions } from './permissions'

type Fields = [unknown?, unknown?, unknown?, unknown?]

/** Stands in until a call's path has been parsed. */
const NO_PATH: Path = { text: '', segments: [], isPattern: false }
/** Where each write's frame says that it is a retry. */
const RETRY_AT: Partial<Record<Operation, number>> = {
  set: 5,
  patch: 5,
  delete: 5,
  create: 4,
  getOrCreate: 4,
}

/** Takes each frame through the rate limit, the path limits and its permission, and on to its handler. */
export const createDispatch = (
  limits: Limits,
  log: Logger,
  permissions: Permissions,
  isAsked: (session: Session) => boolean,
  flushMessages: () => void,
  handlers: Handlers,
  signalHandlers: Omit<SignalHandlers, 'sync'>,
) => {
  const failures = new Map<ErrorCode, number>()
  const host: CallHost = {
    limits,
    log,
    isAsked,
    failed: ({ code }) => failures.set(code, (failures.get(code) ?? 0) + 1),
  }
  const operations = new Map(
    Object.entries(handlers).map(([name, handler]) => [
      name,
      {
        handler: handler as (call: Call, ...fields: Fields) => void,
        retryAt: RETRY_AT[name as Operation],
        count: 0,
      },
    ]),
  )

  const sync: SignalHandlers['sync'] = (session, id, closing) => {
    // Only from inside a decision can a validator's flush be waiting for itself. A close has a deadline instead.
    const mayBeDeciding = !closing && session.validators > 0 && session.order?.judged.any && isAsked(session)
    const waiting = !mayBeDeciding && session.order?.everything
    if (!waiting) return session.push(`["ok",${id}]`)
    // Flushes have room of their own, so that one still works behind as many calls as are allowed.
    if (session.pending >= limits.pendingPerEndpoint * 2) {
      return session.push(
        errorFrame('error', id, limitError('pendingPerEndpoint', limits.pendingPerEndpoint)),
      )
    }
    session.pending++
    waiting.then(() => {
      session.pending--
      session.push(`["ok",${id}]`)
    })
  }
  const signals = new Map(Object.entries({ ...signalHandlers, sync })) as Map<
    string,
    (session: Session, ...fields: Fields) => void
  >

  const pathOf = memoize((text): Path => {
    // An escape can take twelve characters for one of four bytes; the limit is on the canonical form.
    const path = text.length > limits.pathBytes * 3 ? undefined : parsePattern(text)
    if (!path || exceeds(path.text, limits.pathBytes)) throw limitError('pathBytes', limits.pathBytes)
    if (path.segments.length > limits.pathSegments)
      throw limitError('pathSegments', limits.pathSegments, path.text)
    return path
  })

  return {
    failures: () => Object.fromEntries(failures) as Partial<Record<ErrorCode, number>>,
    operations: () => Object.fromEntries([...operations].map(([name, { count }]) => [name, count])),

    dispatch(session: Session, batch: Batch<ClientFrame>): number {
      const rate = session.access.rates.opsPerSecond ?? limits.opsPerSecond
      session.ops.fill(performance.now(), rate, rate * 2)
      let refused = 0
      for (let index = 2; index < batch.length && !session.ended; index++) {
        const frame = batch[index] as OperationFrame
        const fields: unknown[] = frame
        if (frame[0] !== 'send') flushMessages()
        const operation = operations.get(frame[0])
        if (!operation) {
          signals.get(frame[0])?.(session, fields[1], fields[2], fields[3])
          continue
        }
        const call = new Call(host, session, frame[0], frame[1], NO_PATH)
        operation.count++
        if (operation.retryAt) call.unsure = fields[operation.retryAt] === true
        const allowed = session.ops.tokens >= 1
        if (allowed) session.ops.tokens--
        else refused++
        try {
          call.path = pathOf(frame[2])
          if (!allowed) throw limitError('opsPerSecond', rate)
          permissions.authorise(session, call.operation, call.path)
          operation.handler(call, fields[3], fields[4], fields[5], fields[6])
        } catch (error) {
          call.fail(error)
        }
      }
      flushMessages()
      return refused
    },
  }
}
