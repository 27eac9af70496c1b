import { readRows } from './run'
import type { CollectionState, Row, Store } from './store'

export const EXPORT_FORMAT = 1

/** One line of an export: a `start`, each `collection` followed by its objects in creation order, and an `end`. */
export type ExportRecord =
  | { type: 'start'; format: number }
  | ({ type: 'collection' } & CollectionState)
  | ({ type: 'object' } & Row)
  | { type: 'end'; collections: number; objects: number }

/**
 * All that an open store holds, except its indexes and receipts. It is a snapshot only while nothing writes.
 *
 * @example
 * for await (const record of exportStore(store)) console.log(JSON.stringify(record))
 */
export async function* exportStore(store: Store): AsyncIterable<ExportRecord> {
  yield { type: 'start', format: EXPORT_FORMAT }
  const total = { collections: 0, objects: 0 }
  let after: string | undefined
  do {
    const states = await store.states({ after, limit: 100 })
    for (const state of states) {
      total.collections++
      yield { type: 'collection', ...state }
      for await (const page of readRows(store, state.collection)) {
        // Objects that are newer than the counters would not fit them.
        const rows = page.filter(({ created }) => created <= state.created)
        total.objects += rows.length
        for (const row of rows) yield { type: 'object', ...row }
        if (rows.length < page.length) break
      }
    }
    after = states.at(-1)?.collection
  } while (after !== undefined)
  yield { type: 'end', ...total }
}
