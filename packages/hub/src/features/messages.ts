import { type Path, PathwireError } from '@pathwire/core'
import type { Limits } from '@pathwire/protocol'
import type { Call, Handlers } from '../calls/call'
import { orderOf } from '../calls/order'
import type { Permissions } from '../calls/permissions'
import { busAway, type Cluster } from '../cluster/cluster'
import type { Directory } from '../directory/directory'
import { createEvent } from '../event'
import { parse } from '../paths'
import type { Session } from '../sessions/session'
import { encodeValue } from '../values'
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

  const publish = (call: Call, json: string) => {
    const { path, session } = call
    const frame = `["message",${JSON.stringify(path.text)},${session.sender},${json}]`
    const hubs = directory.hubsFor('message', path)
    if (hubs.length) {
      if (!cluster.isAvailable()) throw busAway()
      const forwarded = JSON.stringify(['message', path.text, frame])
      for (const hub of hubs) cluster.tell(hub, forwarded)
    }
    listening.deliver('message', 'receive', path, frame)
    published.emit(path, json, session)
    const arrived = call.id && hubs.length ? cluster.barrier(hubs) : undefined
    if (arrived) call.track(() => arrived.then(() => call.ok(), unconfirmed(call)))
    else call.ok()
  }

  // It has left this hub, so "try again" would be wrong.
  const unconfirmed = (call: Call) => (cause: unknown) => call.fail(outcomeUnknown(cause))

  cluster.on('message', (_, path: string, frame: string) =>
    listening.deliver('message', 'receive', parse(path), frame),
  )

  const handlers: Pick<Handlers, 'send' | 'onMessage'> = {
    send(call, data) {
      const { path, session } = call
      const json = encodeValue(data, limits, path)
      const plan = validation.plan('message', session, path)
      if (!plan && !session.order?.isBusy(path)) return publish(call, json)

      orderOf(session).run(call, { bytes: json.length }, async ({ finished }) => {
        const accepted = plan ? await validation.run(plan, session, path, json) : json
        await finished
        permissions.authorise(session, 'send', path)
        publish(call, accepted ?? json)
      })
    },

    onMessage: (call) => listening.listen(call, 'message'),
  }

  return { handlers, published }
}

const outcomeUnknown = (cause: unknown) =>
  new PathwireError('OUTCOME_UNKNOWN', 'The message was sent, but another hub did not confirm it.', { cause })
