import type { Budget } from './budget'
import { EMPTY_ARRAY, keyOf, NULL } from './key'
import type { Row } from './store'

export const CREATED = '$created'

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

export const isField = (field: unknown): field is string =>
  field === CREATED ||
  (typeof field === 'string' && field.length <= 1024 && field[0] !== '$' && !field.split('.').includes(''))

// One row is usually put to a filter, a sort and many live queries in turn.
let lastJson: string | undefined
let lastValue: unknown

/** The value of a row, not to be changed. Text that is not JSON has no fields. */
export const parse = (json: string): unknown => {
  if (json !== lastJson) {
    lastJson = json
    try {
      lastValue = JSON.parse(json)
    } catch {
      lastValue = undefined
    }
  }
  return lastValue
}

/** Looking into an object takes about as long as passing this many plain items. */
const OBJECT_STEPS = 8

interface Search {
  names: readonly string[]
  found: unknown[]
  budget: Budget | undefined
}

const descend = (value: unknown, depth: number, search: Search): void => {
  const name = search.names[depth]
  if (Array.isArray(value) && depth > 0) search.budget?.spend(value.length)
  if (name === undefined) search.found.push(value)
  else if (Array.isArray(value) && depth > 0) {
    const isPosition = /^(0|[1-9]\d*)$/.test(name)
    if (isPosition) descend(value[Number(name)], depth + 1, search)
    for (const item of value) {
      if (!isObject(item)) continue
      search.budget?.spend(OBJECT_STEPS)
      if (!isPosition || Object.hasOwn(item, name)) descend(item, depth, search)
    }
  } else if (isObject(value) && Object.hasOwn(value, name)) descend(value[name], depth + 1, search)
  else search.found.push(undefined)
}

/** Every value that a dotted field reaches in a row, through arrays too; `undefined` where it is missing. */
export type Lookup = (row: Pick<Row, 'created' | 'json'>, budget?: Budget) => unknown[]

/** Filters, sorts and indexes all read fields through this, so they cannot disagree. It sees own properties only. */
export const lookup = (field: string): Lookup => {
  if (field === CREATED) return (row) => [row.created]
  const names = field.split('.')
  return (row, budget) => {
    const found: unknown[] = []
    descend(parse(row.json), 0, { names, found, budget })
    return found
  }
}

/** The keys by which looked-up values are sorted and indexed: an array stands for its items. Never empty. */
export const keysOf = (values: unknown[], budget?: Budget): string[] => {
  const keys: string[] = []
  for (const value of values) {
    const items = Array.isArray(value) ? value : [value]
    if (!items.length) keys.push(EMPTY_ARRAY)
    for (const item of items) keys.push(budget ? budget.keyOf(item) : keyOf(item))
  }
  return keys.length ? keys : [NULL]
}

/** As in MongoDB, several values sort by their lowest when ascending and by their highest when descending. */
export const sortKey = (values: unknown[], direction: 1 | -1, budget?: Budget): string =>
  keysOf(values, budget).reduce((best, key) => ((direction === 1 ? key < best : key > best) ? key : best))
