import {
  type CollectionState,
  type Commit,
  decideWrites,
  escapeText,
  idNumber,
  type Operation,
  type Outcome,
  RECEIPT_MS,
  type Row,
  type Write,
} from '@pathwire/store'
import type { Database } from './database'
import { addEntries, removeEntries } from './indexes'
import { type Collection, readCollection, readReceipt, readRow } from './reads'

/** What can be done in one transaction. Counters are kept here, and written once by `finish`. */
export interface Changes {
  reserveUpTo(collection: string, id: number): void
  write(writes: readonly Write[], operation?: Operation): Commit
  restore(state: CollectionState, rows: readonly Row[]): void
  finish(): void
}

export const createChanges = (
  database: Database,
  fieldsOf: (collection: string) => readonly string[],
): Changes => {
  const now = Date.now()
  const known = new Map<string, Collection | undefined>()
  const changed = new Set<Collection>()
  let receipts = 0

  const find = (name: string) => {
    if (!known.has(name)) known.set(name, readCollection(database, name))
    return known.get(name)
  }

  const change = (name: string) => {
    if (!find(name)) {
      database.run('INSERT INTO collections (name) VALUES (?)', escapeText(name))
      known.delete(name)
    }
    const collection = find(name) as Collection
    changed.add(collection)
    return collection
  }

  const headOf = (name: string, id: string) => {
    const sql = 'SELECT version, created FROM objects WHERE collection = ? AND id = ?'
    const found = database.get<[number, number]>(sql, find(name)?.id ?? null, escapeText(id))
    return found && { version: found[0], created: found[1] }
  }

  const choose = (collection: Collection, id = 0) => {
    if (id > collection.reserved)
      database.run('INSERT OR IGNORE INTO chosen VALUES (?, ?)', collection.id, id)
  }

  const index = (collection: Collection, row: Row) => {
    for (const field of fieldsOf(collection.name)) addEntries(database, collection.id, field, row)
  }

  const unindex = (collection: Collection, id: string) => {
    const fields = fieldsOf(collection.name)
    const row = fields.length ? readRow(database, collection.name, id) : undefined
    if (row) for (const field of fields) removeEntries(database, collection.id, field, row)
  }

  const insert = (collection: Collection, row: Row) => {
    const { id, created, version, json } = row
    database.run(
      'INSERT INTO objects VALUES (?, ?, ?, ?, ?)',
      collection.id,
      escapeText(id),
      created,
      version,
      escapeText(json),
    )
    index(collection, row)
    choose(collection, idNumber(id))
    collection.created = Math.max(collection.created, created)
    collection.size++
  }

  const update = (collection: Collection, row: Row) => {
    unindex(collection, row.id)
    const sql = 'UPDATE objects SET version = ?, json = ? WHERE collection = ? AND created = ?'
    database.run(sql, row.version, escapeText(row.json), collection.id, row.created)
    index(collection, row)
  }

  const remove = (collection: Collection, id: string, version: number) => {
    unindex(collection, id)
    database.run('DELETE FROM objects WHERE collection = ? AND id = ?', collection.id, escapeText(id))
    collection.deleted = Math.max(collection.deleted, version)
    collection.size--
  }

  /** False if the operation has a receipt already. Trying to add one saves looking for it first. */
  const remember = (collection: string, { id, memo }: Operation, outcomes: Outcome[]) => {
    receipts++
    return !!database.run(
      `INSERT INTO receipts VALUES (?1, ?2, ?3, ?4)
       ON CONFLICT DO UPDATE SET expires = ?3, receipt = ?4 WHERE expires <= ?5`,
      escapeText(collection),
      escapeText(id),
      now + RECEIPT_MS,
      JSON.stringify({ outcome: outcomes.at(-1), memo }),
      now,
    )
  }

  return {
    reserveUpTo(name, id) {
      const collection = change(name)
      collection.reserved = Math.max(collection.reserved, id)
      database.run('DELETE FROM chosen WHERE collection = ? AND id <= ?', collection.id, id)
    },

    write(writes, operation) {
      const last = writes.at(-1)
      const outcomes = decideWrites(writes, headOf, find)
      if (operation && last && !(outcomes && remember(last.collection, operation, outcomes))) {
        const receipt = readReceipt(database, last.collection, operation.id, now)
        if (receipt) return { status: 'repeated', receipt }
      }
      if (!outcomes) return { status: 'conflict' }

      outcomes.forEach(({ kind, version, created }, at) => {
        const { collection, id, json } = writes[at] as Write
        if (kind === 'deleted') remove(change(collection), id, version)
        else if (json === undefined) return
        else if (kind === 'created') insert(change(collection), { id, version, created, json })
        else update(find(collection) as Collection, { id, version, created, json })
      })
      return { status: 'applied', outcomes }
    },

    restore({ collection: name, created, deleted, reserved, chosen }, rows) {
      const collection = Object.assign(change(name), { created, deleted, reserved })
      for (const id of chosen) choose(collection, id)
      for (const row of rows) insert(collection, row)
    },

    finish() {
      for (const { id, size, created, deleted, reserved } of changed) {
        const sql = 'UPDATE collections SET size = ?, created = ?, deleted = ?, reserved = ? WHERE id = ?'
        database.run(sql, size, created, deleted, reserved, id)
      }
      if (!receipts) return
      // More old receipts go than new ones came, but never so many that the commit is held up.
      const sql =
        'DELETE FROM receipts WHERE rowid IN (SELECT rowid FROM receipts WHERE expires <= ? LIMIT ?)'
      database.run(sql, now, receipts + 100)
    },
  }
}
