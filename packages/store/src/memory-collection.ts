import { CREATED } from './field'
import { indexKeys } from './indexes'
import { createdKey } from './key'
import { idNumber } from './rules'
import { createSortedMap, type SortedMap } from './sorted-map'
import type { Counters, Range, Row } from './store'

const keysIn = (field: string, row: Row) =>
  field === CREATED ? [createdKey(row.created)] : indexKeys(row, field)

/** One collection of the memory store: its rows, counters and indexes. */
export class MemoryCollection implements Counters {
  created = 0
  deleted = 0
  reserved = 0
  readonly chosen = new Set<number>()
  readonly rows = new Map<string, Row>()
  readonly indexes = new Map<string, SortedMap<Row>>([[CREATED, createSortedMap()]])

  /** Builds the indexes of these fields, and drops the others. */
  keepIndexes(fields: readonly string[]): void {
    for (const field of this.indexes.keys()) {
      if (field !== CREATED && !fields.includes(field)) this.indexes.delete(field)
    }
    for (const field of fields) {
      if (this.indexes.has(field)) continue
      const index = createSortedMap<Row>()
      for (const row of this.rows.values()) for (const key of indexKeys(row, field)) index.set(key, row)
      this.indexes.set(field, index)
    }
  }

  reserve(): string {
    do this.reserved++
    while (this.chosen.delete(this.reserved))
    return `${this.reserved}`
  }

  put(row: Row): void {
    this.remove(row.id)
    this.rows.set(row.id, Object.freeze(row))
    for (const [field, index] of this.indexes) for (const key of keysIn(field, row)) index.set(key, row)
    this.created = Math.max(this.created, row.created)
    const number = idNumber(row.id) ?? 0
    if (number > this.reserved) this.chosen.add(number)
  }

  remove(id: string): void {
    const row = this.rows.get(id)
    if (!row) return
    this.rows.delete(id)
    for (const [field, index] of this.indexes) for (const key of keysIn(field, row)) index.delete(key)
  }

  *entries({ field, from, to, reverse }: Range): Iterable<{ key: string; row: Row }> {
    for (const { key, value } of this.indexes.get(field)?.from(reverse ? to : from, reverse) ?? []) {
      if (key < from || key >= to) return
      yield { key, row: value }
    }
  }
}
