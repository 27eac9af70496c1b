import {
  type Commit,
  compileQuery,
  countQuery,
  type Indexes,
  type Outcome,
  type Row,
  runQuery,
  type Write,
} from '@pathwire/store'
import type { Check } from '../suite'
import { ITEMS, type StoreChecks, type StoreFactory, storeRig } from './rig'
import { createSamples, FIELDS } from './samples'

/** What a collection must hold, worked out in the plainest way. */
const createModel = () => {
  let state = { rows: new Map<string, Row>(), used: new Set<string>(), created: 0, deleted: 0 }
  return {
    rows: () => [...state.rows.values()],

    reserve() {
      let id = 1
      while (state.used.has(`${id}`)) id++
      state.used.add(`${id}`)
      return `${id}`
    },

    write(writes: Write[]): Commit {
      const next = { ...state, rows: new Map(state.rows), used: new Set(state.used) }
      const outcomes: Outcome[] = []
      for (const { id, json, ifVersion } of writes) {
        const old = next.rows.get(id)
        if (ifVersion !== undefined && ifVersion !== (old?.version ?? 0)) return { status: 'conflict' }
        const version = (old?.version ?? next.deleted) + 1
        if (json !== undefined) {
          const created = old?.created ?? ++next.created
          next.rows.set(id, { id, version, created, json })
          next.used.add(id)
          outcomes.push({ kind: old ? 'updated' : 'created', version, created })
        } else if (old) {
          next.rows.delete(id)
          next.deleted = Math.max(next.deleted, version)
          outcomes.push({ kind: 'deleted', version, created: old.created })
        } else outcomes.push({ kind: 'unchanged', version: 0, created: 0 })
      }
      state = next
      return { status: 'applied', outcomes }
    },
  }
}

const followsModel =
  (seed: number, declare: (fields: string[]) => Indexes): Check<StoreFactory> =>
  async (factory, tools) => {
    const { below, pick, some, json, query } = createSamples(seed + Number(process.env.SEED ?? 0))
    const { store, rows, reopen } = await storeRig(factory, tools, declare(FIELDS))
    const model = createModel()
    const write = (): Write => ({
      collection: ITEMS,
      id: `${1 + below(100)}`,
      json: below(5) ? json() : undefined,
      ifVersion: below(6) ? undefined : pick([0, 1, ...model.rows().map(({ version }) => version)]),
    })

    for (let round = 1; round <= 40; round++) {
      if (round % 10 === 0) await reopen(declare(FIELDS.filter(() => below(4))))
      const commits = some(1, 8, () => some(1, 3, write))
      const results = await Promise.all(commits.map((writes) => store.write(writes)))
      tools.expect(results).toEqual(commits.map((writes) => model.write(writes)))
      tools.expect(await store.reserve(ITEMS)).toBe(model.reserve())
      tools.expect(await rows()).toEqual(model.rows())

      for (const spec of some(20, 20, query)) {
        const compiled = compileQuery(spec)
        const hidden = pick(['1', 'none'])
        const visible = (id: string) => !id.includes(hidden)
        const matching = model.rows().filter((row) => visible(row.id) && compiled.matches(row))
        const expected = matching.sort(compiled.compare).slice(compiled.skip).slice(0, compiled.limit)
        const label = JSON.stringify(spec)
        tools
          .expect(await runQuery(store, ITEMS, compiled, { visible, maxRows: 100 }), label)
          .toEqual(expected)
        tools.expect(await countQuery(store, ITEMS, compiled, { visible }), label).toBe(expected.length)
      }
    }
  }

export const modelChecks: StoreChecks = {
  'follows a model through random writes and queries, without indexes': followsModel(1, () => ({})),
  'follows a model through random writes and queries, with indexes': followsModel(2, (fields) => ({
    [ITEMS]: fields,
  })),
}
