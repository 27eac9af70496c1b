import type { Query, Row } from '@pathwire/store'

export interface RowChange {
  id: string
  version: number
  /** The row as it now is, if it exists, is visible and matches. */
  row: Row | undefined
}

/** Brings a query's result up to date with one change. False means that only the store can tell the new result. */
export const applyChange = (rows: Row[], query: Query, { id, version, row }: RowChange): boolean => {
  const at = rows.findIndex((each) => each.id === id)
  if (query.limit === 0 || (rows[at]?.version ?? 0) >= version) return true
  // Unless it is new and no match, it may have entered or left the skipped rows, which are not kept.
  if (query.skip) return version === 1 && !row

  // Only a full window has rows beyond its end.
  const last = rows.length === query.limit ? rows.at(-1) : undefined
  const isInside = row && (!last || query.compare(row, last) <= 0)
  if (!isInside && at >= 0 && last) return false
  if (at >= 0) rows.splice(at, 1)
  if (!isInside) return true
  let [low, high] = [0, rows.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (query.compare(rows[middle] as Row, row) < 0) low = middle + 1
    else high = middle
  }
  rows.splice(low, 0, row)
  if (query.limit !== undefined && rows.length > query.limit) rows.pop()
  return true
}

/** What turns one result into the next: the rows to remove, then those to insert, by rising index. */
export const difference = (before: Row[], after: Row[]): { removed: Row[]; inserted: [number, Row][] } => {
  const old = new Map(before.map((row) => [row.id, row]))
  const inserted: [number, Row][] = []
  after.forEach((row, index) => {
    const same = old.get(row.id)
    // Rows that have not changed cannot have changed their order either.
    if (same?.version === row.version && same.created === row.created && same.json === row.json)
      old.delete(row.id)
    else inserted.push([index, row])
  })
  return { removed: [...old.values()], inserted }
}
