import { PathwireError } from '@pathwire/core'
import type { Call } from '../calls/call'
import { busAway, type Cluster } from './cluster'

/**
 * Settles a call with a change that is to hold on every hub. `UNAVAILABLE` says that nothing was done, so once the
 * change has begun, an outage is an unknown outcome instead.
 */
export const changeEverywhere = (cluster: Cluster, call: Call, change: () => Promise<unknown>): void => {
  if (!cluster.isAvailable()) throw busAway()
  call.later(async () => {
    await change().catch((cause) => {
      if (!(cause instanceof PathwireError) || cause.code !== 'UNAVAILABLE') throw cause
      const message = 'This change was begun, but not every hub has confirmed it. Make it again.'
      throw new PathwireError('OUTCOME_UNKNOWN', message, { cause })
    })
    return undefined
  })
}
