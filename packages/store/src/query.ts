import { Budget } from './budget'
import { badQuery, type Condition, checkField, checkJson, parseFilter, quote } from './condition'
import { CREATED, isField, isObject, lookup, parse, sortKey } from './field'
import { keyOf } from './key'
import { createMatcher } from './matcher'
import type { Row } from './store'

export type Order = readonly [field: string, direction: 1 | -1]

/** A checked query, from `compileQuery` or `matchQuery`. */
export interface Query {
  readonly skip: number
  /** `undefined` means every row, and 0 none. */
  readonly limit: number | undefined
  matches(row: Row): boolean
  /** A total order. What it reads from a row is kept for as long as that `Row` object lives. */
  compare(a: Row, b: Row): number
  /** For choosing indexes: what every matching row meets, and the order, which ends with `$created`. */
  readonly hints: { readonly condition: Condition; readonly order: readonly [Order, ...Order[]] }
}

const MAX_SORT_FIELDS = 32
const OLDEST_FIRST: Order = [CREATED, 1]

const parseSort = (sort: unknown): Query['hints']['order'] => {
  const malformed = () => badQuery(`A sort is a list of up to ${MAX_SORT_FIELDS} [field, 1 or -1] pairs.`)
  if (!Array.isArray(sort) || sort.length > MAX_SORT_FIELDS) throw malformed()
  const pairs = Array.from(sort, (pair: unknown): Order => {
    if (!Array.isArray(pair) || pair.length !== 2) throw malformed()
    const field = checkField(pair[0])
    if (pair[1] !== 1 && pair[1] !== -1)
      throw badQuery(`Sort ${quote(field)} by 1 (ascending) or -1 (descending).`)
    return [field, pair[1]]
  })
  pairs.push(OLDEST_FIRST)
  const [first = OLDEST_FIRST, ...rest] = pairs.slice(0, pairs.findIndex(([field]) => field === CREATED) + 1)
  return [first, ...rest]
}

const parseCount = (name: string, value: unknown): number | undefined => {
  if (value === undefined || value === null) return undefined
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value
  throw badQuery(`${name} takes a whole number, 0 or more.`)
}

const comparator = (order: readonly Order[]): Query['compare'] => {
  const ties = order.at(-1)?.[1] ?? 1
  const fields = order.slice(0, -1).map(([field, direction]) => ({ read: lookup(field), direction }))
  if (!fields.length) return (a, b) => (a.created - b.created) * ties
  const cache = new WeakMap<Row, string[]>()
  const keysOf = (row: Row) => {
    let keys = cache.get(row)
    if (!keys) {
      const budget = new Budget(row.json)
      keys = fields.map(({ read, direction }) => sortKey(read(row, budget), direction, budget))
      cache.set(row, keys)
    }
    return keys
  }
  return (a, b) => {
    const left = keysOf(a)
    const right = keysOf(b)
    let index = 0
    for (const { direction } of fields) {
      const x = left[index] as string
      const y = right[index++] as string
      if (x !== y) return x < y ? -direction : direction
    }
    return (a.created - b.created) * ties
  }
}

/**
 * Checks an untrusted query. Anything wrong with it is `BAD_QUERY`.
 *
 * @example
 * compileQuery({ filter: { $created: { $lt: 120 } }, sort: [['$created', -1]], limit: 50 })
 */
export const compileQuery = (spec: {
  filter?: unknown
  sort?: unknown
  skip?: unknown
  limit?: unknown
}): Query => {
  if (!isObject(spec)) throw badQuery('A query is an object with any of filter, sort, skip and limit.')
  const condition = parseFilter(spec.filter === undefined ? {} : spec.filter)
  const order = parseSort(spec.sort ?? [])
  return {
    skip: parseCount('skip', spec.skip) ?? 0,
    limit: parseCount('limit', spec.limit),
    matches: createMatcher(condition),
    compare: comparator(order),
    hints: { condition, order },
  }
}

/**
 * The query for the oldest child that has each field of `match`, with an equal value. Names and values are taken
 * literally: nothing is an operator or a dotted field, and `'a'` does not equal `['a']`.
 *
 * @example
 * const [room] = await runQuery(store, '/chat/room', matchQuery({ name: 'lobby' }), { maxRows: 1 })
 */
export const matchQuery = (match: unknown): Query => {
  if (!isObject(match)) throw badQuery('A match is an object of fields, such as { name: "lobby" }.')
  checkJson(match)
  const fields = Object.entries(match)
  const keys = fields.map(([name, value]) => [name, keyOf(value)] as const)
  const parts = fields
    .filter(([name]) => isField(name) && name !== CREATED && !name.includes('.'))
    .map(([field, operand]): Condition => ({ operator: '$eq', field, operand }))
  return {
    skip: 0,
    limit: 1,
    matches({ json }) {
      const value = parse(json)
      return keys.every(
        ([name, key]) => isObject(value) && Object.hasOwn(value, name) && keyOf(value[name]) === key,
      )
    },
    compare: comparator([OLDEST_FIRST]),
    hints: { condition: { operator: '$and', parts }, order: [OLDEST_FIRST] },
  }
}
