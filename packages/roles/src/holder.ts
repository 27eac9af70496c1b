import { parsePattern } from '@pathwire/core'
import { type Prefix, prefixOf } from './cover'
import { listOf, optional, type Reader, readFields, readText } from './input'
import { DEFAULT } from './settings'

export interface Grant {
  readonly role: string
  readonly scope: Prefix
  readonly except: readonly Prefix[]
}

/** A `Who`, checked, parsed and copied. */
export interface Holder {
  readonly role: string
  readonly grants: readonly Grant[]
}

const readPrefix: Reader<Prefix> = (value, place) => prefixOf(parsePattern(readText(value, place)))
const grantReaders = { role: readText, scope: optional(readPrefix), except: optional(listOf(readPrefix)) }

// Unknown keys are refused here too: a misspelled `scope` would grant the role everywhere.
const readGrant: Reader<Grant> = (value, place) => {
  const { role, scope = [], except = [] } = readFields<Partial<Grant>>(grantReaders, value, place)
  return { role: readText(role, `role in ${place}`), scope, except }
}

const whoReaders = { role: optional(readText), grants: optional(listOf(readGrant)) }

export const readWho = (who: unknown): Holder => {
  const { role = DEFAULT, grants = [] } = readFields<Partial<Holder>>(whoReaders, who, 'who')
  return { role, grants }
}
