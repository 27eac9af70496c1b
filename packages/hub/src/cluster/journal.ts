import type { Cluster } from './cluster'
import { busAway } from './cluster'

type Entry<Change> = [id: string, time: number, change: Change]

/**
 * Changes that every hub applies once, including a hub that was cut off when they were made and comes back within
 * `keepMs`. `apply` may throw on the hub where a change is made, which refuses it.
 */
export const createJournal = <Change>(
  cluster: Cluster,
  name: string,
  keepMs: number,
  apply: (change: Change) => void,
) => {
  const entries = new Map<string, Entry<Change>>()
  let count = 0

  const isKept = ([, time]: Entry<Change>) => Date.now() - time < keepMs
  const take = (entry: Entry<Change>) => {
    if (entries.has(entry[0])) return
    apply(entry[2])
    entries.set(entry[0], entry)
    for (const old of entries.values()) {
      if (isKept(old)) break
      entries.delete(old[0])
    }
  }

  cluster.share<Entry<Change>[]>(name, {
    save: () => [...entries.values()],
    load(theirs) {
      for (const entry of theirs) if (isKept(entry)) take(entry)
    },
  })
  const spread = cluster.procedure(name, async (entry: Entry<Change>) => {
    take(entry)
    // What the change did to this hub's endpoints must have reached the others too.
    await cluster.barrier()
  })

  return async (change: Change): Promise<void> => {
    if (!cluster.isAvailable()) throw busAway()
    const entry: Entry<Change> = [`${cluster.id}.${++count}`, Date.now(), change]
    take(entry)
    await spread.everywhere(entry)
  }
}
