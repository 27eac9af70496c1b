import type { Database, Value } from './database'

/** A power of two. Beyond it, a longer statement saves next to nothing. */
const MAX_ROWS = 64
/** A kept statement holds on to its last values, so a row with longer text goes in alone. */
const MAX_SHARED_LENGTH = 4096

const isLong = (value: Value) => typeof value === 'string' && value.length > MAX_SHARED_LENGTH

/** New rows of one table. They are in it only after `flush`. */
export interface Inserts {
  add(...row: Value[]): void
  flush(): void
}

/** Inserts many rows with each statement, since a call into libsql costs as much as the insert itself. */
export const insertsInto = (table: string, columns: number): ((database: Database) => Inserts) => {
  const marks = `(${Array(columns).fill('?')})`
  const statements = new Map<number, string>()
  // OR FAIL spares SQLite a journal for the statement. The whole transaction is rolled back anyway.
  for (let rows = MAX_ROWS; rows >= 1; rows /= 2)
    statements.set(rows * columns, `INSERT OR FAIL INTO ${table} VALUES ${Array(rows).fill(marks)}`)

  return (database) => {
    const waiting: Value[] = []
    const insert = (values: Value[]) => {
      for (const [length, sql] of statements)
        while (values.length >= length) database.run(sql, ...values.splice(0, length))
    }
    return {
      add(...row) {
        if (row.some(isLong)) insert(row)
        else if (waiting.push(...row) === MAX_ROWS * columns) insert(waiting)
      },
      flush: () => insert(waiting),
    }
  }
}
