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

const descend = (value: unknown, names: readonly string[], depth: number, found: unknown[]): void => {
  const name = names[depth]
  if (name === undefined) found.push(value)
  else if (Array.isArray(value) && depth > 0) {
    const isPosition = /^(0|[1-9]\d*)$/.test(name)
    if (isPosition) descend(value[Number(name)], names, depth + 1, found)
    for (const item of value) {
      if (isObject(item) && (!isPosition || Object.hasOwn(item, name))) descend(item, names, depth, found)
    }
  } else if (isObject(value) && Object.hasOwn(value, name)) descend(value[name], names, depth + 1, found)
  else found.push(undefined)
}

/** Every value that a dotted field reaches in a row, through arrays too; `undefined` where it is missing. */
export type Lookup = (row: Pick<Row, 'created' | 'json'>) => unknown[]

/** Filters, sorts and indexes all read fields through this, so they cannot disagree. It sees own properties only. */
export const lookup = (field: string): Lookup => {
  if (field === CREATED) return (row) => [row.created]
  const names = field.split('.')
  return (row) => {
    const found: unknown[] = []
    descend(parse(row.json), names, 0, found)
    return found
  }
}

/** The keys by which looked-up values are sorted and indexed: an array stands for its items. Never empty. */
export const keysOf = (values: unknown[]): string[] =>
  values.length
    ? values.flatMap((value) =>
        Array.isArray(value) ? (value.length ? value.map(keyOf) : EMPTY_ARRAY) : keyOf(value),
      )
    : [NULL]

/** As in MongoDB, several values sort by their lowest when ascending and by their highest when descending. */
export const sortKey = (values: unknown[], direction: 1 | -1): string =>
  keysOf(values).reduce((best, key) => ((direction === 1 ? key < best : key > best) ? key : best))
