import { createRoles } from '@pathwire/roles'
import { memoryStore } from '@pathwire/store'
import { createDispatch } from './calls/dispatch'
import { createPermissions } from './calls/permissions'
import { createCluster } from './cluster/cluster'
import { createChanges } from './data/changes'
import { createCreation } from './data/creation'
import { createDataListeners } from './data/data-listeners'
import { whenBehind } from './data/following'
import { createLiveQueries } from './data/live-queries'
import { createReads } from './data/reads'
import { createStoreWatch } from './data/store-watch'
import { createUpdates } from './data/updates'
import { createWriting } from './data/writing'
import { createDirectory } from './directory/directory'
import { replicate } from './directory/replication'
import { createAsks } from './features/asks'
import { createEndpoints } from './features/endpoints'
import { createIntroductions } from './features/introductions'
import { createListening } from './features/listening'
import { createMessages } from './features/messages'
import { createPresence } from './features/presence'
import { createPush } from './features/push'
import { createRequests } from './features/requests'
import { createSetup } from './features/setup'
import { createValidation } from './features/validation'
import { createLog } from './log'
import { type HubOptions, resolveLimits } from './options'
import { createDrain } from './sessions/drain'
import { createDoorman } from './sessions/handshake'
import { createSessions } from './sessions/sessions'

/** Makes the parts of a hub, and gives each just the others that it needs. */
export const assemble = (options: HubOptions) => {
  const { roles = createRoles(), store = memoryStore(), bus, notifier, authenticate, dev = false } = options
  const limits = resolveLimits(options.limits)
  const log = createLog(options.logger)

  const cluster = createCluster(bus, limits, log)
  const directory = createDirectory(cluster.id)
  if (bus) replicate(directory, cluster, roles)
  const sessions = createSessions(cluster.id, limits, roles, directory, log)
  const doorman = createDoorman(roles, authenticate, dev, log)
  const drain = createDrain(sessions)
  const permissions = createPermissions(roles, dev, log)
  const listening = createListening(limits, permissions, directory, cluster)

  const asks = createAsks(limits, directory, sessions, cluster)
  const validation = createValidation(limits, log, roles, directory, cluster, listening, asks)
  const messages = createMessages(limits, permissions, directory, cluster, listening, validation)
  const requests = createRequests(limits, permissions, directory, cluster, listening, asks, validation)

  const watch = createStoreWatch(store, limits, log, cluster)
  const changes = createChanges(store, log, watch, directory, cluster)
  const writing = createWriting(store, limits, permissions, changes)
  const behind = whenBehind(log, watch, listening)
  const push = createPush(notifier, limits, log, roles, store, watch, directory, cluster, messages)

  const dispatcher = createDispatch(
    limits,
    log,
    permissions,
    asks.isAsked,
    messages.flush,
    {
      ...messages.handlers,
      ...requests.handlers,
      ...validation.handlers,
      ...createPresence(directory, listening).handlers,
      ...createReads(store, limits, permissions).handlers,
      ...createUpdates(store, limits, permissions, validation, changes, writing).handlers,
      ...createCreation(store, limits, permissions, validation, writing).handlers,
      ...createDataListeners(store, watch, directory, listening, changes, behind).handlers,
      ...createLiveQueries(store, limits, watch, directory, listening, changes, behind).handlers,
      ...createIntroductions(store, permissions, directory, sessions, cluster, listening).handlers,
      ...createEndpoints(limits, roles, directory, sessions, cluster, listening, push.afterRoleChange)
        .handlers,
      ...createSetup(limits, roles, cluster, dev).handlers,
      ...push.handlers,
    },
    {
      ...asks.signals,
      ...drain.signals,
      more: requests.more,
      stop(session, id) {
        listening.stop(session, id)
        requests.stop(session, id)
      },
    },
  )

  const tellGap = (frame: string) => () => {
    for (const session of sessions.all.values()) if (session.listeners.size) session.push(frame)
  }
  cluster.events.gap.on(tellGap('["gap","all"]'))
  watch.missed.on(tellGap('["gap","data"]'))

  const applyRoles = () => {
    for (const session of sessions.all.values()) {
      const refused = doorman.refusal(session.role, session.arrival, session.vouched)
      if (refused) sessions.end(session, false, refused)
      else listening.recheck(session)
    }
  }

  let undo: (() => unknown)[] = []
  const stop = async () => {
    const steps = undo.reverse()
    undo = []
    for (const step of steps) await step()
  }

  const start = async () => {
    const unknown = roles.undefinedRoles()
    if (unknown.length) log.warn({ roles: unknown }, 'Rules name roles that are not defined. Are they typos?')
    try {
      await store.open(options.indexes ?? {})
      undo.push(() => store.close())
      await watch.start()
      undo.push(cluster.leave, watch.stop, changes.close, push.close, roles.onChange(applyRoles))
      await cluster.join()
      await watch.checkShared()
      await push.start()
    } catch (error) {
      await stop()
      throw error
    }
  }

  return {
    id: cluster.id,
    log,
    limits,
    roles,
    sessions,
    doorman,
    dispatcher,
    start,
    stop,
    drain: (ms: number) => drain.run(ms, () => cluster.barrier()),
    stats: () => ({
      health: { store: watch.isHealthy(), bus: cluster.isHealthy() },
      hubs: cluster.peers.size + 1,
      asks: asks.count(),
      deliveries: listening.deliveries(),
    }),
  }
}
