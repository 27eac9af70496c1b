import { compileQuery, indexKeys, readRows, runQuery } from '@pathwire/store'
import { describeRedis } from '@pathwire/test-support'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { redisStore } from './index'
import { codeOf, opened, proxied, server, set } from './rig.fixture'

const BY_N = { '/a': ['n'] }
const WHOLE = { field: 'n', from: '', to: '~', reverse: false, limit: 10_000 }

const rowsOf = async (store) => {
  const rows = []
  for await (const page of readRows(store, '/a')) rows.push(...page)
  return rows
}

/** Waits for the index to be in use, and checks that it holds the keys of the rows and no others. */
const expectWholeIndex = async (store) => {
  await expect.poll(() => store.scan('/a', WHOLE)).toBeDefined()
  const keys = (await rowsOf(store)).flatMap((row) => indexKeys(row, 'n'))
  expect((await store.scan('/a', WHOLE)).entries.map(({ key }) => key)).toEqual(keys.sort())
}

const fill = (store, count) =>
  Promise.all(Array.from({ length: count }, (_, n) => set(store, `i${n}`, { n })))

describeRedis('indexes that hubs share', () => {
  it('never give a wrong result among hubs that declare different ones, or after a wipe', async () => {
    const redis = await server()
    const hubs = []
    for (const fields of [['n'], ['n', 'm'], ['m', 'n'], ['m'], []])
      hubs.push(await opened({ url: redis.url }, { '/a': fields }))
    const value = fc.oneof(fc.nat(3), fc.array(fc.nat(3), { maxLength: 2 }))
    const step = fc.record({
      writer: fc.constantFrom(0, 1, 1, 1, 2, 2, 2, 3, 4),
      id: fc.nat(6),
      data: fc.option(fc.record({ n: value, m: value }), { nil: undefined }),
      reader: fc.nat(3),
      field: fc.constantFrom('n', 'm'),
    })
    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 20, maxLength: 30 }), async (steps) => {
        await redis.admin('FLUSHALL')
        for (const { writer, id, data, reader, field } of steps) {
          await set(hubs[writer], id, data)
          const query = compileQuery({ filter: { [field]: { $gte: 1 } }, sort: [[field, -1]] })
          const found = await runQuery(hubs[reader], '/a', query, { maxRows: 10 })
          expect(found).toEqual((await rowsOf(hubs[4])).filter(query.matches).sort(query.compare))
        }
      }),
      { numRuns: 25 },
    )
    await expectWholeIndex(hubs[0])
  })

  it('are dropped, with their memory, by a hub that does not declare them, and rebuilt on demand', async () => {
    const redis = await server()
    const [declaring, other] = [await opened({ url: redis.url }, BY_N), await opened({ url: redis.url })]
    await fill(declaring, 600)
    await set(other, 'i5', { n: 'moved' })
    await expect.poll(() => redis.admin('KEYS', '*:n')).toEqual([])
    expect(await declaring.scan('/a', WHOLE)).toBeUndefined()
    await expectWholeIndex(declaring)
  })

  it('are built right by several hubs at once while the rows change', async () => {
    const redis = await server()
    const writer = await opened({ url: redis.url }, BY_N)
    await fill(await opened({ url: redis.url }), 3000)
    let isBuilt = false
    const builders = Promise.all([1, 2].map(() => opened({ url: redis.url }, BY_N))).finally(() => {
      isBuilt = true
    })
    for (let step = 0; !isBuilt; step++) {
      const changes = Array.from({ length: 30 }, (_, at) => [
        `i${(step * 7 + at * 101) % 3100}`,
        at % 3 ? { n: [step, at] } : undefined,
      ])
      await Promise.all(changes.map(([id, value]) => set(writer, id, value)))
    }
    await builders
    await expectWholeIndex(writer)
  })

  it('are completed after the hub that was building them is gone', async () => {
    const redis = await server()
    await fill(await opened({ url: redis.url }), 3000)
    const { proxy, url } = await proxied(redis)
    proxy.onConnection = (connection) => {
      let sent = 0
      connection.client.on('data', (bytes) => {
        sent += bytes.length
        if (sent > 100_000) connection.destroy()
      })
    }
    expect(await codeOf(redisStore({ url }).open(BY_N))).toBe('UNAVAILABLE')
    expect(await redis.admin('HGET', 'pathwire:store:{/a}:indexes', 'n')).toMatch(/^[1-9]\d*$/)
    await expectWholeIndex(await opened({ url: redis.url }, BY_N))
  })
})
