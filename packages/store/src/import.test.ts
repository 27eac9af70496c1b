import { expect, it } from 'vitest'
import { expectFixtureData, indexes, records } from './format-1.fixture'
import { checkExport, importStore, memoryStore } from './index'

const start = { type: 'start', format: 1 }
const collection = { type: 'collection', collection: '/a', created: 5, deleted: 2, reserved: 1, chosen: [3] }
const object = { type: 'object', id: '3', version: 4, created: 2, json: '[ 1.0 ]' }
const end = { type: 'end', collections: 1, objects: 1 }

it('imports an export of format 1 whole', async () => {
  const store = memoryStore()
  await store.open(indexes)
  expect(await importStore(store, records)).toEqual({ collections: 4, objects: 16 })
  await expectFixtureData(store)
})

it.each([
  ['cut short', []],
  ['Record 4 of the export is missing', [start, collection, object]],
  ['not the start', [collection]],
  ['format 2, newer', [{ ...start, format: 2 }]],
  ['not an object', [start, null]],
  ['unknown type', [start, { type: 'other' }]],
  ['before any collection', [start, object]],
  ['canonical path', [start, { ...collection, collection: '/a/[*]/b' }]],
  ['repeats a collection', [start, collection, collection]],
  ['bad counter', [start, { ...collection, reserved: 2 ** 53 }]],
  ['bad chosen ids', [start, { ...collection, chosen: [1] }]],
  ['canonical id', [start, collection, { ...object, id: 'a]/[b' }]],
  ['canonical id', [start, collection, { ...object, id: '*' }]],
  ['repeats an id', [start, collection, object, { ...object, created: 3 }]],
  ['bad version', [start, collection, { ...object, version: 0 }]],
  ['creation order', [start, collection, object, { ...object, id: 'b' }]],
  ['creation order', [start, collection, { ...object, created: 6 }]],
  ['no JSON text', [start, collection, { ...object, json: '{' }]],
  ['counts other records', [start, collection, end]],
  ['after the end', [start, collection, object, end, start]],
])('refuses a damaged export with "%s"', async (message, damaged) => {
  const error = { code: 'BAD_VALUE', message: expect.stringContaining(message) }
  await expect(checkExport(damaged)).rejects.toMatchObject(error)
  await expect(importStore(memoryStore(), damaged)).rejects.toMatchObject(error)
})

it('says when a failed import has stored a part', async () => {
  const damaged = [start, collection, object, { ...collection, collection: '/b' }]
  await expect(importStore(memoryStore(), damaged)).rejects.toThrow('may hold a part')
})

it('leaves a store that is in use as it is', async () => {
  const store = memoryStore()
  await store.write([{ collection: '/a', id: '3', json: '"mine"' }])
  await expect(importStore(store, [start, collection, object, end])).rejects.toMatchObject({
    code: 'CONFLICT',
  })
  expect((await store.get('/a', '3')).json).toBe('"mine"')
})
