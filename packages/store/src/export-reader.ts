import { PathwireError, parsePath } from '@pathwire/core'
import { EXPORT_FORMAT, type ExportRecord } from './export'
import { isObject, parse } from './field'
import type { CollectionState } from './store'

export type Records = Iterable<unknown> | AsyncIterable<unknown>

/** Leaves counters room to rise. */
const MAX_COUNT = 2 ** 52

const isCount = (value: unknown, least = 0): value is number =>
  typeof value === 'number' && Number.isInteger(value) && value >= least && value <= MAX_COUNT

const canonical = (text: string) => {
  try {
    return parsePath(text).text
  } catch {
    return undefined
  }
}

/** Gives the collections and objects of an untrusted export, and throws `BAD_VALUE` at the first fault. */
export async function* readExport(records: Records): AsyncIterable<ExportRecord> {
  let line = 0
  const fault = (problem: string) =>
    new PathwireError('BAD_VALUE', `Record ${line} of the export ${problem}. Export the data again.`)
  const names = new Set<string>()
  const ids = new Set<string>()
  let state: CollectionState | undefined
  let newest = 0
  let objects = 0
  let hasEnded = false

  const readCollection = ({ collection, created, deleted, reserved, chosen }: Record<string, unknown>) => {
    if (typeof collection !== 'string' || (collection[0] !== '#' && canonical(collection) !== collection)) {
      throw fault('does not name a collection by its canonical path')
    }
    if (names.has(collection)) throw fault('repeats a collection')
    if (!isCount(created) || !isCount(deleted) || !isCount(reserved)) throw fault('has a bad counter')
    if (!Array.isArray(chosen) || !chosen.every((id) => isCount(id, reserved + 1)))
      throw fault('has bad chosen ids')
    names.add(collection)
    ids.clear()
    newest = 0
    state = { collection, created, deleted, reserved, chosen }
    return state
  }

  const readObject = ({ id, version, created, json }: Record<string, unknown>) => {
    if (!state) throw fault('is an object before any collection')
    const isPath = state.collection[0] === '/'
    if (typeof id !== 'string' || (isPath && (id.includes('/') || canonical(`[${id}]`) !== `/[${id}]/`))) {
      throw fault('has no canonical id')
    }
    if (ids.has(id)) throw fault('repeats an id')
    if (!isCount(version, 1)) throw fault('has a bad version')
    if (!isCount(created, newest + 1) || created > state.created) throw fault('is out of creation order')
    if (typeof json !== 'string' || (isPath && parse(json) === undefined))
      throw fault('has no JSON text as its json')
    ids.add(id)
    newest = created
    objects++
    return { id, version, created, json }
  }

  for await (const record of records) {
    line++
    if (!isObject(record)) throw fault('is not an object')
    if (hasEnded) throw fault('comes after the end')
    if (line === 1) {
      if (record.type !== 'start' || !isCount(record.format, 1))
        throw fault('is not the start of a Pathwire export')
      if (record.format > EXPORT_FORMAT) {
        const message = `The export has format ${record.format}, newer than format ${EXPORT_FORMAT}. Upgrade Pathwire.`
        throw new PathwireError('BAD_VALUE', message)
      }
    } else if (record.type === 'collection') yield { type: 'collection', ...readCollection(record) }
    else if (record.type === 'object') yield { type: 'object', ...readObject(record) }
    else if (record.type !== 'end') throw fault('has an unknown type')
    else if (record.collections !== names.size || record.objects !== objects)
      throw fault('counts other records than came')
    else hasEnded = true
  }
  line++
  if (!hasEnded) throw fault('is missing: the export was cut short')
}
