import { PathwireError } from '@pathwire/core'
import { type Records, readExport } from './export-reader'
import { PAGE_LENGTH } from './rules'
import type { CollectionState, Row, Store } from './store'

export interface Totals {
  collections: number
  objects: number
}

const MAX_BATCH = 1000

const load = async (records: Records, restore: Store['restore']): Promise<Totals> => {
  const totals = { collections: 0, objects: 0 }
  let state: CollectionState | undefined
  let rows: Row[] = []
  let length = 0
  const flush = async () => {
    if (!state) return
    await restore(state, rows)
    state = { ...state, chosen: [] }
    rows = []
    length = 0
  }

  for await (const record of readExport(records)) {
    if (record.type === 'collection') {
      await flush()
      const { type: _, ...next } = record
      state = next
      totals.collections++
    } else if (record.type === 'object') {
      const { type: _, ...row } = record
      rows.push(row)
      length += row.json.length
      totals.objects++
      if (rows.length >= MAX_BATCH || length >= PAGE_LENGTH) await flush()
    }
  }
  await flush()
  return totals
}

/**
 * Reads an export to its end and stores nothing. It rejects with `BAD_VALUE` where `importStore` would.
 *
 * @example
 * const { objects } = await checkExport(lines.map((line) => JSON.parse(line)))
 */
export const checkExport = (records: Records): Promise<Totals> => load(records, async () => {})

/**
 * Fills an open store that has never been used, and that no hub is using, from an export. Any other store is
 * `CONFLICT`. Records are stored as they come, so run `checkExport` first on a file that may be damaged.
 *
 * @example
 * await importStore(target, exportStore(source))
 */
export const importStore = async (store: Store, records: Records): Promise<Totals> => {
  const [used] = await store.states({ limit: 1 })
  if (used) {
    throw new PathwireError(
      'CONFLICT',
      `The store is in use: it has the collection ${JSON.stringify(used.collection)}. Import into a new store.`,
    )
  }
  let hasBegun = false
  try {
    return await load(records, (state, rows) => {
      hasBegun = true
      return store.restore(state, rows)
    })
  } catch (cause) {
    if (!hasBegun) throw cause
    const code = cause instanceof PathwireError ? cause.code : 'FAILED'
    const message = `${Object(cause).message} The store may hold a part of the export: start again with a new one.`
    throw new PathwireError(code, message, { cause })
  }
}
