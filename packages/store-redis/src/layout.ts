import { createdKey, escapeText, indexKeys, type Row, unescapeText } from '@pathwire/store'

export const FORMAT = 1

/** The names of the keys. Scripts take them in the order in which they are listed here. */
export const layoutOf = (prefix: string) => {
  const base = (collection: string) =>
    `${prefix}:store:{${escapeText(collection).replace(/[%{}]/g, encodeURIComponent)}}`
  const root = `${prefix}:store`
  return {
    meta: `${root}:meta`,
    known: `${root}:known`,
    filled: `${root}:filled`,
    rows: (collection: string) => `${base(collection)}:rows`,
    collection(collection: string) {
      const start = base(collection)
      return ['rows', 'order', 'counters', 'chosen', 'indexes'].map((part) => `${start}:${part}`)
    },
    index: (collection: string, field: string) =>
      ['index', 'stems'].map((part) => `${base(collection)}:${part}:${escapeText(field)}`),
    receipt: (collection: string, operation: string) =>
      `${base(collection)}:receipt:${escapeText(operation)}`,
  }
}

export type Layout = ReturnType<typeof layoutOf>

/** A row is stored as its version, its place in the creation order and its JSON, with spaces between. */
export const toRow = (id: string, record: string): Row => {
  const first = record.indexOf(' ')
  const second = record.indexOf(' ', first + 1)
  return {
    id,
    version: Number(record.slice(0, first)),
    created: Number(record.slice(first + 1, second)),
    json: unescapeText(record.slice(second + 1)),
  }
}

const SUFFIX_LENGTH = createdKey(0).length

/** A value's index keys without the creation order at their end, which only the script knows. */
export const stemsOf = (json: string, field: string): string =>
  indexKeys({ created: 0, json }, field)
    .map((key) => key.slice(0, -SUFFIX_LENGTH))
    .join(' ')
