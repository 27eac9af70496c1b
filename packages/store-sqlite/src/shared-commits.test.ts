import { join } from 'node:path'
import { compileQuery, memoryStore, runQuery } from '@pathwire/store'
import { tempFolder } from '@pathwire/test-support'
import fc from 'fast-check'
import { expect, it, onTestFinished } from 'vitest'
import { sqliteStore } from './index'

const AWKWARD = ['7', '07', 'a"b', '\0', '\x01', '\ud83d', '😀']
const name = fc.oneof(fc.constantFrom(...AWKWARD), fc.nat(300).map(String))
const value = fc.record({ n: fc.nat(3), text: fc.constantFrom('', 'x'.repeat(5000), ...AWKWARD) })
const write = fc.record({
  collection: fc.constantFrom('a', 'b'),
  id: name,
  json: fc.option(value.map(JSON.stringify), { nil: undefined }),
  ifVersion: fc.option(fc.nat(2), { nil: undefined, freq: 2 }),
})
const call = fc.tuple(
  fc.array(write, { minLength: 1, maxLength: 3 }),
  fc.option(fc.record({ id: name, memo: name }), { nil: undefined }),
)

it('gives writes that share a commit the results that they would have one by one', async () => {
  const stores = [sqliteStore(join(tempFolder(), 'data.db')), memoryStore()]
  for (const store of stores) {
    await store.open({ '/*/a': ['n'] })
    onTestFinished(() => store.close())
  }
  let run = 0
  const commits = fc.array(fc.array(call, { maxLength: 200, size: 'max' }), { minLength: 2, maxLength: 2 })
  const property = fc.asyncProperty(commits, async (commits) => {
    const base = `/run${run++}`
    const play = async (store) => {
      const results = []
      const send = ([writes, operation]) =>
        store.write(
          writes.map((one) => ({ ...one, collection: `${base}/${one.collection}` })),
          operation,
        )
      for (const calls of commits) results.push(await Promise.all(calls.map(send)))
      for (const collection of ['a', 'b'])
        for (const filter of [{}, { n: 1 }])
          results.push(
            await runQuery(store, `${base}/${collection}`, compileQuery({ filter }), { maxRows: 1000 }),
          )
      return results
    }
    expect(await play(stores[0])).toEqual(await play(stores[1]))
  })
  await fc.assert(property, { numRuns: 20 })
})
