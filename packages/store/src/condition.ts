import { PathwireError } from '@pathwire/core'
import { isField, isObject } from './field'

const comparisons = ['$eq', '$ne', '$gt', '$gte', '$lt', '$lte', '$in', '$nin', '$exists'] as const

export interface Comparison {
  operator: (typeof comparisons)[number]
  field: string
  operand: unknown
}

/** A filter that has been checked. `$nor` stands for `$not`. */
export type Condition = Comparison | { operator: '$and' | '$or' | '$nor'; parts: Condition[] }

const MAX_DEPTH = 100
const MAX_CONDITIONS = 256
const MAX_VALUES = 10_000

export const badQuery = (message: string): PathwireError => new PathwireError('BAD_QUERY', message)

export const quote = (text: string): string => JSON.stringify(text.slice(0, 100))

export const checkField = (field: unknown): string => {
  if (isField(field)) return field
  throw badQuery(
    `${typeof field === 'string' ? quote(field) : `A ${typeof field}`} is not a field. Use $created, or names ` +
      'joined by dots, with no $ in front and at most 1024 characters.',
  )
}

const isPlain = (value: object) => {
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === null || Object.getPrototypeOf(prototype) === null
}

/** Refuses what is not JSON, or is too large to be put to every row of a collection. */
export const checkJson = (root: unknown): void => {
  let values = 0
  const visit = (value: unknown, depth: number) => {
    if (++values > MAX_VALUES) throw badQuery(`A filter holds at most ${MAX_VALUES} values. Split the query.`)
    if (depth > MAX_DEPTH) throw badQuery(`A filter is at most ${MAX_DEPTH} levels deep. Flatten it.`)
    if (Array.isArray(value)) for (const item of value) visit(item, depth + 1)
    else if (isObject(value) && isPlain(value))
      for (const item of Object.values(value)) visit(item, depth + 1)
    else if (
      !(value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value))
    ) {
      throw badQuery(
        'A filter holds only JSON: null, booleans, finite numbers, strings, arrays and plain objects.',
      )
    }
  }
  visit(root, 0)
}

const hasOperator = (value: unknown): value is Record<string, unknown> =>
  isObject(value) && Object.keys(value).some((key) => key[0] === '$')

const comparison = (field: string, name: string, operand: unknown): Comparison => {
  const operator = comparisons.find((known) => known === name)
  if (!operator) {
    throw badQuery(
      `${quote(name)} is not an operator for the field ${quote(field)}. Use ${comparisons.join(', ')} or $not.`,
    )
  }
  const needs = (what: string) => badQuery(`${operator} on ${quote(field)} takes ${what}.`)
  if (operator.endsWith('in') && !Array.isArray(operand)) throw needs('an array')
  if (operator === '$exists' && typeof operand !== 'boolean' && typeof operand !== 'number') {
    throw needs('true or false')
  }
  if (/^\$[gl]t/.test(operator) && typeof operand === 'object' && operand !== null) {
    throw needs('a number, a string, a boolean or null')
  }
  return { operator, field, operand }
}

/** Reads an untrusted filter. */
export const parseFilter = (root: unknown): Condition => {
  checkJson(root)
  let conditions = 0
  const count = () => {
    if (++conditions > MAX_CONDITIONS) {
      throw badQuery(`A filter holds at most ${MAX_CONDITIONS} conditions. Use $in for a list of values.`)
    }
  }

  const onField = (field: string, operators: Record<string, unknown>): Condition[] =>
    Object.entries(operators).map(([name, operand]) => {
      count()
      if (name !== '$not') return comparison(field, name, operand)
      if (!hasOperator(operand))
        throw badQuery(`$not on ${quote(field)} takes operators, such as { $gt: 1 }.`)
      return { operator: '$nor', parts: [{ operator: '$and', parts: onField(field, operand) }] }
    })

  const onRow = (filter: unknown): Condition => {
    if (!isObject(filter)) throw badQuery('A filter is an object, such as { name: "lobby" }.')
    if (filter !== root && !Object.keys(filter).length) count()
    const parts = Object.entries(filter).flatMap(([key, value]): Condition[] => {
      if (key === '$and' || key === '$or') {
        if (!Array.isArray(value) || !value.length)
          throw badQuery(`${key} takes an array of one filter or more.`)
        return [{ operator: key, parts: value.map(onRow) }]
      }
      if (key[0] === '$' && !isField(key)) {
        throw badQuery(`${quote(key)} cannot start a filter. Use a field, $created, $and or $or.`)
      }
      return onField(checkField(key), hasOperator(value) ? value : { $eq: value })
    })
    return { operator: '$and', parts }
  }

  return onRow(root)
}
