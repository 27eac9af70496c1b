import { CREATED } from './field'
import { inIndexOrder } from './index-order'
import { MULTIPLE, SINGLE } from './indexes'
import { END, shorten } from './key'
import { mergeRows, sortRows } from './ordering'
import type { Query } from './query'
import { type Reader, type Rows, walk } from './reader'
import { EVERY_ROW, EVERY_VALUE, isPoint, type Span, spansOf, widen } from './spans'

/** One way to find all the rows of a query. */
export interface Plan {
  /** Whether `rows` come in the query's order, once each. If not, they come in any order and may repeat. */
  ordered: boolean
  rows(reader: Reader): Rows
}

const MAX_PLANS = 4

const inSection = (section: string, spans: Span[]) =>
  widen(spans).map(([from, to]): Span => [section + from, section + to])

/**
 * The plans that may be the quickest. Which one is depends on the data, so they are raced.
 * `size` is how many rows are expected to be needed, and the most that a sort may hold.
 */
export const plansFor = (query: Query, indexed: readonly string[], size: number): Plan[] => {
  const { condition, order } = query.hints
  const [sortField, direction] = order[0]
  const byCreation = sortField === CREATED
  const reverse = byCreation && direction === -1
  const created = spansOf(condition, CREATED, 'single')
  const [first] = created?.[0] ?? EVERY_ROW
  const [, last] = created?.at(-1) ?? EVERY_ROW
  const byAge = (a: { created: number }, b: { created: number }) =>
    (a.created - b.created) * (reverse ? -1 : 1)

  const equalities: Plan[] = []
  const others: Plan[] = []
  for (const field of indexed) {
    const single = spansOf(condition, field, 'single')
    const multiple = spansOf(condition, field, 'multiple')
    const within = (reader: Reader, spans: Span[]) =>
      walk(reader, spans, { field, reverse: false, limit: size })

    if (field === sortField) {
      const rows = (reader: Reader) => {
        const sorted = (section: string, spans = [EVERY_VALUE]) =>
          inIndexOrder(reader, query, inSection(section, spans), size)
        // The item by which an array sorts need not be the item that meets the filter.
        const arrays = multiple
          ? sortRows(() => within(reader, inSection(MULTIPLE, multiple)), query.compare, size)
          : sorted(MULTIPLE)
        return mergeRows([sorted(SINGLE, single), arrays], query.compare)
      }
      others.unshift({ ordered: true, rows })
    } else if (single?.every(isPoint) && multiple?.every(isPoint)) {
      // The entries of one value are in creation order.
      const options = { field, reverse, limit: Math.ceil(size / (single.length || 1)) }
      const rows = async function* (reader: Reader) {
        const stems = single.map(([key]) => SINGLE + shorten(key))
        // Most fields hold no arrays, and one look at that section then saves one for each value.
        const arrays = { field, from: MULTIPLE, to: MULTIPLE + END, reverse: false, limit: 1 }
        if (multiple.length < 2 || (await reader.page(arrays)).entries.length)
          stems.push(...multiple.map(([key]) => MULTIPLE + shorten(key)))
        yield* mergeRows(
          stems.map((stem) => walk(reader, [[stem + first, stem + last]], options)),
          byAge,
        )
      }
      equalities.push({ ordered: byCreation, rows })
    } else if (single && multiple) {
      const spans = [...inSection(SINGLE, single), ...inSection(MULTIPLE, multiple)]
      others.push({ ordered: false, rows: (reader) => within(reader, spans) })
    }
  }

  const plans = [...equalities.slice(0, MAX_PLANS - 1), ...others].slice(0, MAX_PLANS)
  // An equality reads a part of what this would read, and in the same order.
  if (!equalities.length && (byCreation || created || !plans.length)) {
    const options = { field: CREATED, reverse, limit: size }
    plans.push({ ordered: byCreation, rows: (reader) => walk(reader, created ?? [EVERY_ROW], options) })
  }
  return plans
}
