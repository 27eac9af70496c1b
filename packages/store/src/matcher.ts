import { Context } from 'mingo/core'
import { $eq, $gt, $gte, $in, $lt, $lte, $ne, $nin } from 'mingo/operators/query/comparison'
import { $exists } from 'mingo/operators/query/element'
import { $and, $nor, $or } from 'mingo/operators/query/logical'
import { Query } from 'mingo/query'
import type { Condition } from './condition'
import { type Lookup, lookup } from './field'
import { keyOf } from './key'
import type { Row } from './store'

const context = Context.init({
  query: { $and, $or, $nor, $eq, $ne, $gt, $gte, $lt, $lte, $in, $nin, $exists },
})
const UNEQUAL = {}

const isComposite = (value: unknown) => typeof value === 'object' && value !== null

/** What mingo is told about one field. */
interface Slot {
  read: Lookup
  values: string
  exists: string
  lists: { name: string; keys: Set<string> }[]
}

/**
 * mingo evaluates the operators, but never sees a user's names, since it takes `constructor` for a type and
 * refuses `__proto__`. It gets a flat record of the fields in question, in which objects and arrays are their keys.
 * It would also hash the list of an `$in` anew for every row, so all of a list's values are given to it as `true`.
 */
export const createMatcher = (condition: Condition): ((row: Row) => boolean) => {
  if ('parts' in condition && !condition.parts.length) return () => true
  const slots = new Map<string, Slot>()
  let names = 0
  let comparesComposites = false

  const translate = (part: Condition): Record<string, unknown> => {
    if ('parts' in part) {
      const [first, second] = part.parts
      if (first && !second && part.operator !== '$nor') return translate(first)
      return { [part.operator]: part.parts.map(translate) }
    }
    const { field, operator, operand } = part
    const slot = slots.get(field) ?? {
      read: lookup(field),
      values: `v${names}`,
      exists: `e${names++}`,
      lists: [],
    }
    slots.set(field, slot)
    if (operator === '$exists') return { [slot.exists]: { $exists: operand } }
    if (operator === '$in' || operator === '$nin') {
      const name = `l${names++}`
      slot.lists.push({ name, keys: new Set((operand as unknown[]).map(keyOf)) })
      return { [name]: { [operator]: [true] } }
    }
    comparesComposites ||= isComposite(operand)
    return { [slot.values]: { [operator]: isComposite(operand) ? { key: keyOf(operand) } : operand } }
  }

  const query = new Query(translate(condition), { context })
  const flatten = (value: unknown) =>
    isComposite(value) ? (comparesComposites ? { key: keyOf(value) } : UNEQUAL) : (value ?? null)

  return (row) => {
    const record: Record<string, unknown> = {}
    for (const { read, values, exists, lists } of slots.values()) {
      const candidates: unknown[] = []
      for (const value of read(row)) {
        if (value !== undefined) record[exists] = true
        candidates.push(value)
        if (Array.isArray(value)) for (const item of value) candidates.push(item)
      }
      record[values] = candidates.length === 1 ? flatten(candidates[0]) : candidates.map(flatten)
      const found = lists.length ? candidates.map(keyOf) : []
      for (const { name, keys } of lists) record[name] = found.map((key) => keys.has(key))
    }
    return query.test(record)
  }
}
