import { parsePattern } from '@pathwire/core'
import { type Prefix, prefixOf } from './cover'
import { listOf, optional, type Reader, readFields, readText } from './input'
import { DEFAULT } from './settings'

export interface Grant {
  readonly role: string
  readonly scope: Prefix
}

/** A `Who`, checked, parsed and copied. */
export interface Holder {
  readonly role: string
  readonly grants: readonly Grant[]
}

const grantReaders = { role: readText, scope: optional(readText) }

// Unknown keys are refused here too: a misspelled `scope` would grant the role everywhere.
const readGrant: Reader<Grant> = (value, place) => {
  const { role, scope = '/' } = readFields<{ role: string; scope?: string }>(grantReaders, value, place)
  return { role: readText(role, `role in ${place}`), scope: prefixOf(parsePattern(scope)) }
}

const whoReaders = { role: optional(readText), grants: optional(listOf(readGrant)) }

export const readWho = (who: unknown): Holder => {
  const { role = DEFAULT, grants = [] } = readFields<Partial<Holder>>(whoReaders, who, 'who')
  return { role, grants }
}
