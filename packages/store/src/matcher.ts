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

/**
 * mingo evaluates the operators, but never sees a user's names, since it takes `constructor` for a type and
 * refuses `__proto__`. It gets a flat record of the fields in question, in which objects and arrays are their keys.
 */
export const createMatcher = (condition: Condition): ((row: Row) => boolean) => {
  if ('parts' in condition && !condition.parts.length) return () => true
  const slots = new Map<string, { values: string; exists: string; read: Lookup }>()
  let comparesComposites = false

  const operandOf = (value: unknown) => {
    if (!isComposite(value)) return value
    comparesComposites = true
    return { key: keyOf(value) }
  }

  const translate = (part: Condition): Record<string, unknown> => {
    if ('parts' in part) {
      const [first, second] = part.parts
      if (first && !second && part.operator !== '$nor') return translate(first)
      return { [part.operator]: part.parts.map(translate) }
    }
    const { field, operator, operand } = part
    const slot = slots.get(field) ?? {
      values: `v${slots.size}`,
      exists: `e${slots.size}`,
      read: lookup(field),
    }
    slots.set(field, slot)
    const isList = operator.endsWith('in') && Array.isArray(operand)
    return {
      [operator === '$exists' ? slot.exists : slot.values]: {
        [operator]: isList ? operand.map(operandOf) : operandOf(operand),
      },
    }
  }

  const query = new Query(translate(condition), { context })
  const flatten = (value: unknown) =>
    isComposite(value) ? (comparesComposites ? { key: keyOf(value) } : UNEQUAL) : (value ?? null)

  return (row) => {
    const record: Record<string, unknown> = {}
    for (const { values, exists, read } of slots.values()) {
      const candidates: unknown[] = []
      for (const value of read(row)) {
        if (value !== undefined) record[exists] = true
        candidates.push(flatten(value))
        if (Array.isArray(value)) for (const item of value) candidates.push(flatten(item))
      }
      record[values] = candidates.length === 1 ? candidates[0] : candidates
    }
    return query.test(record)
  }
}
