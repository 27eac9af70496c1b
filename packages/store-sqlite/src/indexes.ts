import { createdKey, escapeText, type Indexes, indexedFields, indexKeys, type Row } from '@pathwire/store'
import type { Database } from './database'
import { readCollection, readNames, readPage } from './reads'

export const addEntries = (database: Database, collection: number, field: string, row: Row): void => {
  for (const key of indexKeys(row, field)) {
    database.run('INSERT INTO entries VALUES (?, ?, ?, ?)', collection, escapeText(field), key, row.created)
  }
}

export const removeEntries = (database: Database, collection: number, field: string, row: Row): void => {
  for (const key of indexKeys(row, field)) {
    database.run(
      'DELETE FROM entries WHERE collection = ? AND field = ? AND key = ?',
      collection,
      escapeText(field),
      key,
    )
  }
}

/** The declarations whose indexes the file holds, complete. */
export const readDeclarations = (database: Database): Indexes[] =>
  JSON.parse(database.get<[string]>("SELECT value FROM settings WHERE name = 'indexes'")?.[0] ?? '[]')

const build = (database: Database, name: string, collection: number, field: string) => {
  const range = {
    field: '$created',
    from: createdKey(1),
    to: createdKey(Number.MAX_SAFE_INTEGER),
    reverse: false,
    limit: 256,
  }
  for (let more = true; more; ) {
    const page = readPage(database, name, range)
    for (const { row } of page.entries) {
      addEntries(database, collection, field, row)
      range.from = createdKey(row.created + 1)
    }
    more = page.more
  }
}

/** Builds and drops indexes to fit the declarations. It is one transaction, so a crash leaves none half built. */
export const declareIndexes = (database: Database, declarations: Indexes[]): void => {
  const known = readDeclarations(database)
  if (JSON.stringify(known) === JSON.stringify(declarations)) return
  const fieldsBefore = indexedFields(known)
  const fieldsAfter = indexedFields(declarations)

  const adjust = (name: string) => {
    const [before, after] = [fieldsBefore(name), fieldsAfter(name)]
    const id = before.length + after.length ? readCollection(database, name)?.id : undefined
    if (id === undefined) return
    for (const field of before.filter((field) => !after.includes(field))) {
      database.run('DELETE FROM entries WHERE collection = ? AND field = ?', id, escapeText(field))
    }
    for (const field of after.filter((field) => !before.includes(field))) build(database, name, id, field)
  }

  database.transaction(() => {
    let after: string | undefined
    do {
      const names = readNames(database, '/', { after, limit: 1000 })
      for (const name of names) adjust(name)
      after = names.at(-1)
    } while (after !== undefined)
    database.run("REPLACE INTO settings VALUES ('indexes', ?)", JSON.stringify(declarations))
  })
}
