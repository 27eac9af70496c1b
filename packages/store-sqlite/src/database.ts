import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  realpathSync,
  statSync,
} from 'node:fs'
import { dirname } from 'node:path'
import Libsql from 'libsql'
import { commitError, refusal } from './errors'

export type Value = string | number | null

/** One open file, under the schema name `store`. Text must have been through `escapeText`. */
export interface Database {
  readonly file: string
  /** Runs statements that are not kept. */
  exec(sql: string): void
  /** Gives the number of rows that it changed. */
  run(sql: string, ...values: Value[]): number
  /** The columns of the first row. */
  get<Columns extends unknown[]>(sql: string, ...values: Value[]): Columns | undefined
  /** The rows of a query whose one column is named `item`, and holds JSON. */
  all<Item>(sql: string, ...values: Value[]): Item[]
  transaction<Result>(body: () => Result): Result
  close(): void
}

/**
 * Keeps other hubs out with a transaction on an empty database beside the file. The system ends it with the
 * process, and it leaves the file itself free for backups.
 */
const lock = (file: string) => {
  mkdirSync(dirname(file), { recursive: true })
  // Closing a descriptor would drop the locks that this process holds on an existing file.
  if (!existsSync(file)) closeSync(openSync(file, 'a'))
  if (statSync(file).isDirectory()) throw refusal(file, 'is a folder. Name a file in it')
  const real = realpathSync(file)
  for (const path of [real, dirname(real)]) accessSync(path, constants.R_OK | constants.W_OK)
  const holder = new Libsql(`${real}-lock`)
  try {
    holder.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE')
    return holder
  } catch (error) {
    holder.close()
    throw error
  }
}

export const openDatabase = (file: string): Database => {
  const holder = lock(file)
  // libsql closes a connection only when its statements have been garbage-collected. DETACH closes a file at once.
  const connection = new Libsql(':memory:')
  const statements = new Map<string, Libsql.Statement<unknown[]>>()

  const using = <Result>(sql: string, act: (statement: Libsql.Statement<unknown[]>) => Result) => {
    let statement = statements.get(sql)
    if (!statement) {
      statement = connection.prepare(sql)
      if (statement.reader) statement.raw()
      statements.set(sql, statement)
    }
    try {
      return act(statement)
    } catch (error) {
      // After a failed `get`, libsql would run the statement with its old values for ever.
      statements.delete(sql)
      throw error
    }
  }

  const release = () => {
    connection.close()
    holder.close()
  }

  const database: Database = {
    file,
    exec: (sql) => void connection.exec(sql),
    run: (sql, ...values) => using(sql, (statement) => statement.run(values)).changes,
    get: <Columns>(sql: string, ...values: Value[]) =>
      using(sql, (statement) => statement.get(values)) as Columns | undefined,

    // libsql's own `all` is slower, and holds native memory for each call until a garbage collection.
    all: (sql, ...values) =>
      JSON.parse(
        database.get<[string]>(`SELECT json_group_array(json(item)) FROM (${sql})`, ...values)?.[0] ?? '[]',
      ),

    transaction(body) {
      connection.exec('BEGIN')
      try {
        const result = body()
        try {
          connection.exec('COMMIT')
        } catch (error) {
          throw commitError(file, error)
        }
        return result
      } finally {
        if (connection.inTransaction) connection.exec('ROLLBACK')
      }
    },

    close() {
      try {
        connection.exec('DETACH store')
      } finally {
        release()
      }
    },
  }

  try {
    database.run('ATTACH ? AS store', file)
  } catch (error) {
    release()
    throw error
  }
  return database
}
