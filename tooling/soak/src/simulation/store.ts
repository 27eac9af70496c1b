import { PathwireError } from '@pathwire/core'
import type { Store } from '@pathwire/store'
import type { Random } from './random'

/** One write that the store has applied. */
export interface Applied {
  path: string
  version: number
  json: string | undefined
  operation: string | undefined
}

/** The store behind all the hubs of one run. It notes every commit, which is the truth that clients are held to. */
export const createDisk = (createStore: () => Store, random: Random) => {
  const applied: Applied[] = []
  let store = createStore()
  let wasWiped = false

  /** Steps that are late at random, and in order. */
  const createLane = () => {
    let last: Promise<unknown> = Promise.resolve()
    return <Result>(step: () => Promise<Result>) => {
      const due = random.chance(0.5) && new Promise((resolve) => setTimeout(resolve, random.below(12)))
      const result = last.then(() => due).then(step)
      last = result.catch(() => {})
      return result
    }
  }

  const write: Store['write'] = async (writes, operation) => {
    const commit = await store.write(writes, operation)
    if (commit.status !== 'applied') return commit
    writes.forEach(({ collection, id, json }, index) => {
      const version = commit.outcomes[index]?.version ?? 0
      if (collection[0] === '/')
        applied.push({ path: `${collection}/[${id}]/`, version, json, operation: operation?.id })
    })
    return commit
  }

  return {
    applied,
    wasWiped: () => wasWiped,

    wipe() {
      store = createStore()
      wasWiped = true
    },

    /** What the store holds now, by path, in the order of creation. */
    async contents(collection: string) {
      const page = await store.scan(collection, {
        field: '$created',
        from: '',
        to: '\x7f',
        reverse: false,
        limit: 1e6,
      })
      return new Map(page?.entries.map(({ row }) => [`${collection}/[${row.id}]/`, row.json]))
    },

    /** One hub's way to the store, slow in both directions. After `unplug`, nothing more of that hub arrives. */
    connect() {
      const [there, back] = [createLane(), createLane()]
      let plugged = true
      const remote =
        <Args extends unknown[], Result>(method: (...args: Args) => Promise<Result>) =>
        async (...args: Args) => {
          const result = await there(async () => {
            if (!plugged) throw new PathwireError('UNAVAILABLE', 'This hub was killed.')
            return method(...args)
          })
          return back(async () => result)
        }
      const connected: Store = {
        ...store,
        write: remote(write),
        epoch: remote(() => store.epoch()),
        get: remote((...args) => store.get(...args)),
        reserve: remote((...args) => store.reserve(...args)),
        recall: remote((...args) => store.recall(...args)),
        scan: remote((...args) => store.scan(...args)),
        collections: remote((...args) => store.collections(...args)),
      }
      const unplug = () => {
        plugged = false
      }
      return { store: connected, unplug }
    },
  }
}
