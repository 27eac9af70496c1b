import {
  compileQuery,
  type Indexes,
  type Outcome,
  type Row,
  readRows,
  runQuery,
  type Store,
  type Write,
} from '@pathwire/store'
import type { Check, Tools } from '../suite'

/** Makes an empty store that is not open, and shares nothing with the one before. It is called inside each test. */
export type StoreFactory = () => Store | Promise<Store>

export type StoreChecks = Record<string, Check<StoreFactory>>

export type QuerySpec = Parameters<typeof compileQuery>[0]

export const ITEMS = '/items'

/** An open store, and short ways to use its collection `/items`. */
export const storeRig = async (factory: StoreFactory, { defer }: Tools, indexes: Indexes = {}) => {
  const store = await factory()
  await store.open(indexes)
  defer(() => store.close())

  const apply = async (write: Write) => {
    const commit = await store.write([write])
    if (commit.status !== 'applied') throw new Error(`A write without a condition was ${commit.status}.`)
    return commit.outcomes[0] as Outcome
  }
  const set = (id: string, value: unknown, collection = ITEMS) =>
    apply({ collection, id, json: JSON.stringify(value) })

  return {
    store,
    set,
    remove: (id: string, collection = ITEMS) => apply({ collection, id }),
    /** Gives the values the ids `i0`, `i1`, … */
    fill: (values: unknown[]) => Promise.all(values.map((value, at) => set(`i${at}`, value))),
    ids: async (spec: QuerySpec, collection = ITEMS) =>
      (await runQuery(store, collection, compileQuery(spec), { maxRows: 10_000 })).map(({ id }) => id),
    async rows(collection = ITEMS) {
      const rows: Row[] = []
      for await (const page of readRows(store, collection)) rows.push(...page)
      return rows
    },
    async reopen(next: Indexes = {}) {
      await store.close()
      await store.open(next)
    },
  }
}
