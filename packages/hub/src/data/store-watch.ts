import type { Limits } from '@pathwire/protocol'
import type { Store } from '@pathwire/store'
import type { Cluster } from '../cluster/cluster'
import { createEvent } from '../event'
import type { Logger } from '../log'
import { badConfig } from '../options'

export type StoreWatch = ReturnType<typeof createStoreWatch>

/** Knows whether the store is there, and says when what listeners have been told may differ from it. */
export const createStoreWatch = (store: Store, limits: Limits, log: Logger, cluster: Cluster) => {
  /** Listeners have to catch up with the store. */
  const stale = createEvent()
  /** Changes may have been missed for a reason that lies with the store, not the bus. */
  const missed = createEvent()
  /** The store may have gone back, so versions that were seen prove nothing. It comes just before `stale`. */
  const rewound = createEvent()
  let epoch: string | undefined
  let healthy = false
  let suspected = false
  let unannounced = false
  let timer: NodeJS.Timeout | undefined

  const check = async () => {
    const own = timer
    const [wasSuspected, wasUnannounced] = [suspected, unannounced]
    try {
      const now = await store.epoch()
      if (timer !== own) return
      if (now !== epoch) rewound.emit()
      if (wasSuspected) suspected = false
      if (wasUnannounced) {
        unannounced = false
        cluster.broadcast(() => ['stale'])
      }
      if (now !== epoch || wasUnannounced) missed.emit()
      else if (wasSuspected) stale.emit()
      epoch = now
      healthy = true
    } catch (error) {
      if (healthy && timer === own) log.warn({ error }, 'The store is away.')
      healthy = false
    }
    if (timer === own) schedule()
  }

  const schedule = () => {
    timer = setTimeout(check, Math.min(500, limits.leaseMs / 10)).unref()
  }

  const epochs = cluster.procedure('epoch', () => store.epoch())
  cluster.on('stale', () => missed.emit())
  missed.on(() => stale.emit())
  cluster.events.gap.on(() => stale.emit())

  return {
    stale,
    missed,
    rewound,
    isHealthy: () => healthy,
    /** A listener of this hub could not catch up. It tries again once the store answers. */
    suspect() {
      suspected = true
    },
    /** A write may have been committed without being announced, which concerns every hub. */
    doubt() {
      unannounced = true
    },

    async start() {
      epoch = await store.epoch()
      healthy = true
      schedule()
    },

    async checkShared() {
      const differs = async () => new Set((await epochs.everywhere()).filter(Boolean)).size > 1
      // Twice, since the epoch may just have changed for all.
      if ((await differs()) && (await differs())) {
        throw badConfig(
          'Another hub on this bus uses a different store. The hubs of a cluster must share one.',
        )
      }
    },

    stop() {
      clearTimeout(timer)
      timer = undefined
      healthy = false
      if (unannounced) cluster.broadcast(() => ['stale'])
    },
  }
}
