import { Context } from 'mingo/core'
import { $eq, $gt, $gte, $in, $lt, $lte, $ne, $nin } from 'mingo/operators/query/comparison'
import { $exists } from 'mingo/operators/query/element'
import { $and, $nor, $or } from 'mingo/operators/query/logical'
import { Query } from 'mingo/query'
import { Budget } from './budget'
import type { Condition } from './condition'
import { type Lookup, lookup } from './field'
import { keyOf } from './key'
import type { Row } from './store'

const context = Context.init({
  query: { $and, $or, $nor, $eq, $ne, $gt, $gte, $lt, $lte, $in, $nin, $exists },
})

/** A value as mingo sees it. An object or an array is its key, and without one it equals nothing. */
type Flat = null | boolean | number | string | { key?: string }

const UNEQUAL: Flat = {}
/** More values of one field than this are thinned out first, or each condition would walk them all. */
const FEW = 16

const isComposite = (value: unknown): value is object => typeof value === 'object' && value !== null

/** Equal for equal values, in a `Set`. No key starts with a quote. */
const tokenOf = (value: Flat) =>
  isComposite(value) ? value.key : typeof value === 'string' ? `"${value}` : value

/** What mingo is told about one field. */
interface Slot {
  read: Lookup
  values: string
  exists: string
  lists: { name: string; tokens: Set<unknown> }[]
  /** The tokens of every operand, and whether any is an object or an array. */
  operands: Set<unknown>
  hasComposites: boolean
}

/** The values that can decide a condition: those that equal an operand, and the ends of each type's range. */
const thin = (values: Flat[], operands: Set<unknown>): Flat[] => {
  const kept = new Map<unknown, Flat>()
  const ends = new Map<string, [low: Flat & {}, high: Flat & {}]>()
  for (const value of values) {
    const token = tokenOf(value)
    if (operands.has(token)) kept.set(token, value)
    if (typeof value === 'object') continue
    const range = ends.get(typeof value)
    if (!range) ends.set(typeof value, [value, value])
    else if (value < range[0]) range[0] = value
    else if (value > range[1]) range[1] = value
  }
  return [...kept.values(), ...[...ends.values()].flat()]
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
      operands: new Set(),
      hasComposites: false,
    }
    slots.set(field, slot)
    const note = (value: unknown) => {
      const flat = isComposite(value) ? { key: keyOf(value) } : (value as Flat)
      slot.hasComposites ||= isComposite(value)
      slot.operands.add(tokenOf(flat))
      return flat
    }
    if (operator === '$exists') return { [slot.exists]: { $exists: operand } }
    if (operator !== '$in' && operator !== '$nin') return { [slot.values]: { [operator]: note(operand) } }
    const name = `l${names++}`
    slot.lists.push({ name, tokens: new Set((operand as unknown[]).map(note).map(tokenOf)) })
    return { [name]: { [operator]: [true] } }
  }

  const query = new Query(translate(condition), { context })

  return (row) => {
    const record: Record<string, unknown> = {}
    const budget = new Budget(row.json)
    for (const { read, values, exists, lists, operands, hasComposites } of slots.values()) {
      const flatten = (value: unknown) =>
        isComposite(value)
          ? hasComposites
            ? { key: budget.keyOf(value) }
            : UNEQUAL
          : ((value ?? null) as Flat)
      let found: Flat[] = []
      for (const value of read(row, budget)) {
        if (value !== undefined) record[exists] = true
        found.push(flatten(value))
        if (Array.isArray(value)) for (const item of value) found.push(flatten(item))
      }
      if (found.length > FEW) found = thin(found, operands)
      record[values] = found.length === 1 ? found[0] : found
      const met = lists.length ? found.map(tokenOf) : []
      for (const { name, tokens } of lists) record[name] = met.some((token) => tokens.has(token))
    }
    return query.test(record)
  }
}
