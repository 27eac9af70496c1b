import { randomUUID } from 'node:crypto'
import { resolve } from 'node:path'
import { PathwireError } from '@pathwire/core'
import { type Indexes, indexedFields, type Store } from '@pathwire/store'
import { type Database, openDatabase } from './database'
import { openError, useError } from './errors'
import { prepareFormat } from './format'
import { declareIndexes, readDeclarations } from './indexes'
import { readNames, readPage, readReceipt, readRow, readStates } from './reads'
import { createWriter, type Writer } from './writer'

interface Opened {
  database: Database
  writer: Writer
  /** New at each opening, since a closed file may have been replaced by a backup. */
  epoch: string
  hubs: number
  /** What the hubs that have it open asked for. */
  declarations: Indexes[]
}

/**
 * A durable store in one SQLite file, which is created with its folder. One process at a time can have it open.
 *
 * @example
 * const hub = createHub({ store: sqliteStore('data/app.db') })
 */
export const sqliteStore = (file: string): Store => {
  if (typeof file !== 'string' || file === '' || file === ':memory:') {
    throw new PathwireError(
      'BAD_CONFIG',
      "sqliteStore takes the name of a file, such as 'data/app.db'. To keep data in memory, use memoryStore().",
    )
  }
  const path = resolve(file)
  let opened: Opened | undefined
  let fieldsOf = indexedFields([])
  const indexed = (collection: string) => fieldsOf(collection)

  const closed = () =>
    new PathwireError('UNAVAILABLE', `${JSON.stringify(path)} is not open. Call open() first.`)

  const use = async <Result>(act: (opened: Opened) => Result) => {
    if (!opened) throw closed()
    try {
      return act(opened)
    } catch (error) {
      throw useError(path, error)
    }
  }

  const join = (state: Opened, indexes?: Indexes) => {
    if (indexes) {
      const isKnown = state.declarations.some((known) => JSON.stringify(known) === JSON.stringify(indexes))
      const declarations = isKnown ? state.declarations : [...state.declarations, indexes]
      declareIndexes(state.database, declarations)
      state.declarations = declarations
    }
    fieldsOf = indexedFields(readDeclarations(state.database))
    state.hubs++
    opened = state
  }

  return {
    reach: 'process',
    indexed,

    async open(indexes) {
      // A mistake in the declaration is reported before the file is touched.
      if (indexes !== undefined) indexedFields([indexes])
      let database: Database | undefined
      try {
        if (opened) return join(opened, indexes)
        database = openDatabase(path)
        prepareFormat(database)
        const writer = createWriter(database, indexed)
        join({ database, writer, epoch: randomUUID(), hubs: 0, declarations: [] }, indexes)
      } catch (error) {
        database?.close()
        throw openError(path, error)
      }
    },

    async close() {
      if (!opened || --opened.hubs) return
      await use(({ writer, database }) => {
        opened = undefined
        writer.flush()
        database.close()
      })
    },

    epoch: () => use(({ epoch }) => epoch),
    get: (collection, id) => use(({ database }) => readRow(database, collection, id)),
    reserve: (collection) => use(({ writer }) => writer.reserve(collection)),
    write: (writes, operation) => opened?.writer.write(writes, operation) ?? Promise.reject(closed()),
    restore: (state, rows) => opened?.writer.restore(state, rows) ?? Promise.reject(closed()),
    recall: (collection, operation) => use(({ database }) => readReceipt(database, collection, operation)),
    collections: (prefix, page) => use(({ database }) => readNames(database, prefix, page)),

    scan: (collection, range) =>
      use(({ database }) =>
        range.field === '$created' || indexed(collection).includes(range.field)
          ? readPage(database, collection, range)
          : undefined,
      ),

    states: (page) =>
      use(({ writer, database }) => {
        writer.flush()
        return readStates(database, page)
      }),
  }
}
