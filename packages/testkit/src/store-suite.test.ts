import { memoryStore } from '@pathwire/store'
import { expect, it } from 'vitest'
import { storeChecks, testStore } from './store-suite'
import { runCheck } from './suite'

testStore('memory', memoryStore)

const faults = {
  'returns JSON exactly as it was given': (store) => ({
    write: (writes) =>
      store.write(writes.map((write) => ({ ...write, json: JSON.stringify(JSON.parse(write.json)) }))),
  }),
  'applies a named operation once, and gives its first result again': (store) => ({
    write: (writes) => store.write(writes),
  }),
  'reads a small part of a collection for queries that an index serves': () => ({ indexed: () => [] }),
  'follows a model through random writes and queries, with indexes': (store) => ({
    scan: (collection, range) =>
      store.scan(collection, range.field === 'a' ? { ...range, reverse: false } : range),
  }),
}

it.each(Object.entries(faults))('fails a store that breaks the rule: %s', async (name, fault) => {
  const broken = () => {
    const store = memoryStore()
    return { ...store, ...fault(store) }
  }
  await expect(runCheck(storeChecks[name], broken)).rejects.toMatchObject({ name: 'AssertionError' })
})
