import { type Path, PathwireError } from '@pathwire/core'
import type { Limits } from '@pathwire/protocol'
import type { Call, Handlers } from '../calls/call'
import { orderOf } from '../calls/order'
import type { Permissions } from '../calls/permissions'
import type { Cluster } from '../cluster/cluster'
import type { Directory } from '../directory/directory'
import { createEvent } from '../event'
import type { Session } from '../sessions/session'
import { encodeValue } from '../values'
import { createBroadcast } from './broadcast'
import type { Listening } from './listening'
import type { Validation } from './validation'

export type Messages = ReturnType<typeof createMessages>

export const createMessages = (
  limits: Limits,
  permissions: Permissions,
  directory: Directory,
  cluster: Cluster,
  listening: Listening,
  validation: Validation,
) => {
  /** On the sender's hub alone, so once in a cluster. */
  const published = createEvent<[path: Path, json: string, sender: Session]>()

  const broadcast = createBroadcast(limits, directory, cluster, listening)

  /** `inBatch` says that the dispatcher is at work, and will flush. */
  const publish = (call: Call, json: string, inBatch?: boolean) => {
    const { path, session } = call
    const hubs = broadcast.add(path, session, json)
    if (call.id || !inBatch) broadcast.flush()
    published.emit(path, json, session)
    const arrived = call.id && hubs.length ? cluster.barrier(hubs) : undefined
    if (arrived) call.track(() => arrived.then(() => call.ok(), unconfirmed(call)))
    else call.ok()
  }

  // It has left this hub, so "try again" would be wrong.
  const unconfirmed = (call: Call) => (cause: unknown) => call.fail(outcomeUnknown(cause))

  const handlers: Pick<Handlers, 'send' | 'onMessage'> = {
    send(call, data) {
      const { path, session } = call
      const json = encodeValue(data, limits, path)
      const plan = validation.plan('message', session, path)
      if (!plan && !session.order?.isBusy(path)) return publish(call, json, true)

      orderOf(session).run(call, { bytes: json.length }, async ({ finished }) => {
        const accepted = plan ? await validation.run(plan, session, path, json) : json
        await finished
        permissions.authorise(session, 'send', path)
        publish(call, accepted ?? json)
      })
    },

    onMessage: (call) => listening.listen(call, 'message'),
  }

  return { handlers, published, flush: broadcast.flush }
}

const outcomeUnknown = (cause: unknown) =>
  new PathwireError('OUTCOME_UNKNOWN', 'The message was sent, but another hub did not confirm it.', { cause })
