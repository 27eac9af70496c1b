import type { Path } from '@pathwire/core'
import {
  badConfig,
  quote,
  type Reader,
  readBoolean,
  readEntries,
  readFields,
  readPattern,
  readText,
  wrongValue,
} from './input'
import type { Distribution, Key } from './types'

/** What a rule sets a key to. Only `requiresValidation` can be a pattern. */
export type Value = boolean | Path
export type Values = Partial<Record<Key, Value>>

const readValidation: Reader<Value> = (value, place) => {
  if (typeof value === 'boolean') return value
  // Without the slash, the text "false" would be taken for a pattern.
  if (typeof value === 'string' && value.startsWith('/')) return readPattern(value, place)
  throw wrongValue(place, 'true, false or a pattern that starts with /', value)
}

const readers: Record<Key, Reader<Value>> = {
  send: readBoolean,
  receive: readBoolean,
  read: readBoolean,
  write: readBoolean,
  respond: readBoolean,
  requiresValidation: readValidation,
  canValidate: readBoolean,
  receivesPushNotification: readBoolean,
}
const spellings = { ...readers, validation: readValidation, requiresValiation: readValidation }

export const keys = Object.keys(readers) as Key[]
export const isKey = (key: string): key is Key => Object.hasOwn(readers, key)

const readValues: Reader<Values> = (value, place) => {
  const { validation, requiresValiation, ...values } = readFields<Record<keyof Distribution, Value>>(
    spellings,
    value,
    place,
  )
  const given = [values.requiresValidation, validation, requiresValiation].filter((one) => one !== undefined)
  if (given.length > 1) throw badConfig(`requiresValidation is spelled in two ways in ${place}; keep one.`)
  return given.length ? { ...values, requiresValidation: given[0] } : values
}

/** Reads a whole rule, so that a fault in any part of it is found before anything is changed. */
export const readRule = (value: unknown, pattern: Path): [role: string, values: Values][] => {
  const place = `the rule at ${quote(pattern.text)}`
  return readEntries(value, place).map(([role, values]) => {
    if (isKey(role) && typeof values !== 'object') {
      throw badConfig(`${role} in ${place} needs a role around it, as in { default: { ${role}: … } }.`)
    }
    return [readText(role, `A role's name in ${place}`), readValues(values, `${quote(role)} of ${place}`)]
  })
}

export const saveValues = (values: Values): Distribution =>
  Object.fromEntries(
    Object.entries(values).map(([key, value]) => [key, typeof value === 'boolean' ? value : value.text]),
  )
