import type { Query } from './query'
import type { Rows } from './reader'
import { partition } from './sorted-map'
import type { Row } from './store'

type Compare = Query['compare']

/** How many sources are read at a time, so that a long `$in` does not crowd out other queries. */
const MAX_AT_ONCE = 64

/**
 * Orders rows while holding at most `size` of them: each pass over the source keeps the first `size` that follow
 * the pass before. A row that the source gives twice comes once.
 */
export async function* sortRows(source: () => Rows, compare: Compare, size: number): Rows {
  for (let floor: Row | undefined; ; ) {
    const best: Row[] = []
    for await (const rows of source()) {
      for (const row of rows) {
        const worst = best[size - 1]
        if ((floor && compare(row, floor) <= 0) || (worst && compare(row, worst) >= 0)) continue
        const at = partition(best, (other) => compare(other, row) < 0)
        const next = best[at]
        if (next && compare(next, row) === 0) continue
        best.splice(at, 0, row)
        if (worst) best.pop()
      }
    }
    floor = best[size - 1]
    if (best.length) yield best
    if (!floor) return
  }
}

/** Joins ordered sources into one. A row that several of them give comes once. */
export async function* mergeRows(sources: Rows[], compare: Compare): Rows {
  // In falling order of `row`, so that the next one is at the end.
  const heads: { row: Row; rest: Iterator<Row, undefined>; source: Rows }[] = []
  const advance = (source: Rows, rest: Iterator<Row, undefined>) => {
    const row = rest.next().value
    if (row)
      heads.splice(
        partition(heads, (head) => compare(head.row, row) > 0),
        0,
        { row, rest, source },
      )
    return row !== undefined
  }
  const refill = async (source: Rows) => {
    const { value } = await source.next()
    if (value) advance(source, value.values())
  }

  for (let at = 0; at < sources.length; at += MAX_AT_ONCE) {
    await Promise.all(sources.slice(at, at + MAX_AT_ONCE).map(refill))
  }
  let page: Row[] = []
  let last: Row | undefined
  for (let head = heads.pop(); head; head = heads.pop()) {
    if (!last || compare(last, head.row) !== 0) page.push(head.row)
    last = head.row
    if (advance(head.source, head.rest)) continue
    if (page.length) yield page
    page = []
    await refill(head.source)
  }
}
