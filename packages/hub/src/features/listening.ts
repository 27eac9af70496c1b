import { type Path, PathwireError } from '@pathwire/core'
import type { Limits, Operation } from '@pathwire/protocol'
import { limitError } from '@pathwire/protocol/internal'
import type { Key } from '@pathwire/roles'
import { type Call, errorFrame } from '../calls/call'
import type { Permissions } from '../calls/permissions'
import type { Cluster } from '../cluster/cluster'
import { type Directory, isInForce, type Kind, kinds, type Listener } from '../directory/directory'
import { createEvent } from '../event'
import type { Session } from '../sessions/session'

const operations: Record<Kind, Operation> = {
  message: 'onMessage',
  request: 'onRequest',
  data: 'onData',
  query: 'watch',
  presence: 'onPresence',
  introduction: 'onIntroduce',
  'validate message': 'onValidate',
  'validate request': 'onValidate',
  'validate data': 'onValidate',
}

export type Listening = ReturnType<typeof createListening>

/** What all kinds of listener share: coming into force, being told, and ending when their right is withdrawn. */
export const createListening = (
  limits: Limits,
  permissions: Permissions,
  directory: Directory,
  cluster: Cluster,
) => {
  /** What this session may see has changed, and its remaining listeners may have to look again. */
  const rightsChanged = createEvent<[Session]>()
  let stamp = 0
  let deliveries = 0

  const end = (listener: Listener, error: PathwireError) => {
    if (!isInForce(listener)) return
    directory.remove(listener)
    ;(listener.endpoint as Session).push(errorFrame('error', listener.id, error, listener.pattern))
  }

  const recheck = (session: Session) => {
    for (const listener of session.listeners.values()) {
      try {
        permissions.authorise(session, operations[listener.kind], listener.pattern)
      } catch (error) {
        end(listener, error as PathwireError)
      }
    }
    rightsChanged.emit(session)
  }

  return {
    rightsChanged,
    end,
    recheck,
    deliveries: () => deliveries,

    /**
     * Files a listener, and settles the call once it is in force on every hub and `prepare` has finished.
     * `prepare` is called at once, with the promise for the former.
     */
    listen(
      call: Call,
      kind: Kind,
      prepare?: (listener: Listener, inForce?: Promise<unknown>) => Promise<unknown>,
    ) {
      const { session, id } = call
      if (session.listeners.has(id))
        throw new PathwireError('BAD_VALUE', `The id ${id} is in use by a listener.`)
      if (session.listeners.size >= limits.listenersPerEndpoint) {
        throw limitError('listenersPerEndpoint', limits.listenersPerEndpoint)
      }
      const listener = directory.add(session, id, kind, call.path)
      const inForce = kinds[kind] === 'local' ? undefined : cluster.barrier()
      const prepared = prepare ? prepare(listener, inForce) : inForce
      if (!prepared) return call.ok()
      call.track(async () => {
        try {
          await prepared
        } catch (error) {
          if (!isInForce(listener)) return
          directory.remove(listener)
          throw error
        }
        if (isInForce(listener)) call.ok()
      })
    },

    stop(session: Session, id: number) {
      const listener = session.listeners.get(id)
      if (listener) directory.remove(listener)
    },

    /** Gives one frame, once, to each session of this hub that listens on the path and has the right to. */
    deliver(kind: Kind, key: Key, path: Path, frame: string, except?: string, count = 1) {
      const own = ++stamp
      for (const group of directory.match(kind, path)) {
        for (const listener of group) {
          const session = listener.endpoint as Session
          if (session.stamp === own || session.id === except || !session.access.can(key, path)) continue
          session.stamp = own
          session.push(frame)
          deliveries += count
        }
      }
    },
  }
}
