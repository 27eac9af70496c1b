import {
  type CollectionState,
  type Counters,
  createdKey,
  escapeText,
  PAGE_LENGTH,
  type Page,
  type Range,
  type Receipt,
  type Row,
  unescapeText,
} from '@pathwire/store'
import type { Database } from './database'

export interface Collection extends Counters {
  id: number
  name: string
  size: number
}

type Paging = { after?: string; limit: number }

const COLLECTION = '(SELECT id FROM collections WHERE name = ?)'

export const readCollection = (database: Database, name: string): Collection | undefined => {
  const found = database.get<[number, number, number, number, number]>(
    'SELECT id, size, created, deleted, reserved FROM collections WHERE name = ?',
    escapeText(name),
  )
  if (!found) return undefined
  const [id, size, created, deleted, reserved] = found
  return { id, name, size, created, deleted, reserved }
}

export const readRow = (database: Database, collection: string, id: string): Row | undefined => {
  const found = database.get<[number, number, string]>(
    `SELECT version, created, json FROM objects WHERE collection = ${COLLECTION} AND id = ?`,
    escapeText(collection),
    escapeText(id),
  )
  return found && { id, version: found[0], created: found[1], json: unescapeText(found[2]) }
}

export const readReceipt = (
  database: Database,
  collection: string,
  operation: string,
): Receipt | undefined => {
  const found = database.get<[string]>(
    'SELECT receipt FROM receipts WHERE operation = ? AND collection = ? AND expires > ?',
    escapeText(operation),
    escapeText(collection),
    Date.now(),
  )
  return found && JSON.parse(found[0])
}

/** The lowest number from `from` on that no caller has chosen as an id. */
export const firstFreeId = (database: Database, collection: string, from: number): number =>
  database.get<[number]>(
    `SELECT (
       SELECT id + 1 FROM chosen AS run WHERE collection = first.collection AND id >= first.id
       AND NOT EXISTS (SELECT 1 FROM chosen WHERE collection = run.collection AND id = run.id + 1) ORDER BY id LIMIT 1
     ) FROM chosen AS first WHERE collection = ${COLLECTION} AND id = ?`,
    escapeText(collection),
    from,
  )?.[0] ?? from

/** The lowest number from `from` on that a caller has chosen as an id. */
export const firstChosenId = (database: Database, collection: string, from: number): number =>
  database.get<[number]>(
    `SELECT id FROM chosen WHERE collection = ${COLLECTION} AND id >= ? ORDER BY id LIMIT 1`,
    escapeText(collection),
    from,
  )?.[0] ?? Number.POSITIVE_INFINITY

// Large values are left out, and read one by one until the page is full.
const COLUMNS = 'id, version, objects.created, iif(octet_length(json) <= 4096, json, NULL)'

export const readPage = (database: Database, collection: string, range: Range): Page => {
  const { field, from, to, limit } = range
  const name = escapeText(collection)
  const direction = range.reverse ? 'DESC' : 'ASC'
  type Found = [id: string, version: number, created: number, json: string | null, key?: string]
  const found =
    field === '$created'
      ? database.all<Found>(
          `SELECT json_array(${COLUMNS}) AS item FROM objects
           WHERE collection = ${COLLECTION} AND created >= ? AND created < ? ORDER BY created ${direction} LIMIT ?`,
          ...[name, Number(from), Number(to), limit],
        )
      : database.all<Found>(
          `SELECT json_array(${COLUMNS}, key) AS item FROM entries CROSS JOIN objects USING (collection, created)
           WHERE collection = ${COLLECTION} AND field = ? AND key >= ? AND key < ? ORDER BY key ${direction} LIMIT ?`,
          ...[name, escapeText(field), from, to, limit],
        )

  const entries: Page['entries'] = []
  let length = 0
  for (const [stored, version, created, json, key = createdKey(created)] of found) {
    if (length >= PAGE_LENGTH) return { entries, more: true }
    const id = unescapeText(stored)
    const row =
      json === null
        ? (readRow(database, collection, id) as Row)
        : { id, version, created, json: unescapeText(json) }
    entries.push({ key, row })
    length += row.json.length
  }
  return { entries, more: found.length === limit }
}

/** The least name after `after`, since no stored name holds NUL. */
const following = (after?: string) => (after === undefined ? '' : `${escapeText(after)}\x01`)

export const readNames = (database: Database, prefix: string, { after, limit }: Paging): string[] =>
  database
    .all<string>(
      // No UTF-8 text has the byte FF, so it bounds all that start with the prefix.
      `SELECT json_quote(name) AS item FROM collections INDEXED BY filled_collections
       WHERE size > 0 AND name >= max(?1, ?2) AND name < ?1 || x'ff' ORDER BY name LIMIT ?3`,
      ...[escapeText(prefix), following(after), limit],
    )
    .map(unescapeText)

export const readStates = (database: Database, { after, limit }: Paging): CollectionState[] =>
  database
    .all<[string, number, number, number, number[]]>(
      `SELECT json_array(name, created, deleted, reserved,
         (SELECT json_group_array(id ORDER BY id) FROM chosen WHERE collection = collections.id)) AS item
       FROM collections WHERE name >= ? ORDER BY name LIMIT ?`,
      following(after),
      limit,
    )
    .map(([name, created, deleted, reserved, chosen]) => ({
      collection: unescapeText(name),
      created,
      deleted,
      reserved,
      chosen,
    }))
