import { readFileSync } from 'node:fs'
import { expect } from 'vitest'
import { exportStore, indexKeys, readRows } from './index'

// Every store's fixture of format 1 holds the data of this export. Fixtures stand for what users have on their
// disks, so they are never written again: a new format gets new ones.

export const readLines = (file) =>
  readFileSync(file, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line))

export const records = readLines(new URL('../fixtures/format-1.jsonl', import.meta.url))
export const indexes = { '/chat/room': ['name'], '/chat/room/[*]/messages': ['author.name', 'tags'] }
export const MESSAGES = '/chat/room/[1]/messages'

const collect = async (items) => {
  const all = []
  for await (const item of items) all.push(item)
  return all
}

/** Checks the objects, counters and indexes of an open store, and that writing goes on from them. */
export const expectFixtureData = async (store) => {
  expect(await collect(exportStore(store))).toEqual(records)
  expect(await store.collections('/', { limit: 10 })).toEqual(['/chat/room', MESSAGES])
  const expectIndex = async (collection, field) => {
    const rows = (await collect(readRows(store, collection))).flat()
    const { entries } = await store.scan(collection, { field, from: '', to: '~', reverse: false, limit: 100 })
    expect(entries.map(({ key }) => key)).toEqual(rows.flatMap((row) => indexKeys(row, field)).sort())
  }
  await expectIndex('/chat/room', 'name')
  await expectIndex(MESSAGES, 'author.name')
  await expectIndex(MESSAGES, 'tags')

  expect(await store.reserve('/chat/room')).toBe('14')
  const { outcomes } = await store.write(
    ['2', '14'].map((id) => ({ collection: '/chat/room', id, json: '{}' })),
  )
  expect(outcomes).toEqual([
    { kind: 'updated', version: 3, created: 2 },
    { kind: 'created', version: 5, created: 15 },
  ])
  await expectIndex('/chat/room', 'name')
}
