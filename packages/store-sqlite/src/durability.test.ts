import { spawnSync } from 'node:child_process'
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { compileQuery, countQuery, matchQuery, RECEIPT_MS, runQuery } from '@pathwire/store'
import { startChild, tempFolder } from '@pathwire/test-support'
import Libsql from 'libsql'
import { expect, it, onTestFinished, vi } from 'vitest'
import { openDatabase } from './database'
import { prepareFormat } from './format'
import { sqliteStore } from './index'

const child = new URL('./child.fixture.ts', import.meta.url)
const newFile = () => join(tempFolder(), 'data.db')

const opened = async (file, indexes) => {
  const store = sqliteStore(file)
  await store.open(indexes)
  onTestFinished(() => store.close())
  return store
}

const count = (store, collection, filter) => countQuery(store, collection, compileQuery({ filter }))
const countRows = (file, table) => new Libsql(file).prepare(`SELECT count(*) FROM ${table}`).raw().get([])[0]

it('syncs every commit of its write-ahead log', () => {
  const database = openDatabase(newFile())
  prepareFormat(database)
  expect(['journal_mode', 'synchronous'].map((name) => database.get(`PRAGMA store.${name}`))).toEqual([
    ['wal'],
    [2],
  ])
  database.close()
})

it('shares one commit among concurrent writes, and shows none of them before it', async () => {
  const file = newFile()
  const store = await opened(file)
  const before = statSync(`${file}-wal`).size
  const writes = Array.from({ length: 64 }, (_, n) =>
    store.write([{ collection: '/a', id: `i${n}`, json: '1' }]),
  )
  expect(await store.get('/a', 'i0')).toBeUndefined()
  await Promise.all(writes)
  // A commit adds at least one page to the log.
  expect(statSync(`${file}-wal`).size - before).toBeLessThan(16 * 4096)
})

it('loses no acknowledged write, and no half of one, however often the writer is killed', async () => {
  const file = newFile()
  const acknowledged = []
  for (let round = 1; round <= 6; round++) {
    const writer = startChild(child, ['write', file, `${round}`])
    onTestFinished(() => writer.kill())
    await writer.waitFor(new RegExp(` ${round}-${round * 37}\n`))
    await writer.kill()
    acknowledged.push(
      ...writer.output
        .split('\n')
        .slice(0, -1)
        .map((line) => line.split(' ')),
    )
  }
  const store = await opened(file, { '/a': ['operation'] })
  for (const [status, id, operation] of acknowledged) {
    const [row] = await runQuery(store, '/a', matchQuery({ operation }), { maxRows: 1 })
    expect([status, row?.id, (await store.recall('/a', operation))?.memo]).toEqual(['applied', id, id])
  }
  expect(await count(store, '/b')).toBe(await count(store, '/a'))
})

it('builds an index whole after a crash in the middle of building it', async () => {
  const file = newFile()
  const first = await opened(file, {})
  const values = Array.from({ length: 2000 }, (_, n) => ({ n: n === 1500 ? 'die' : n }))
  await first.write(
    values.map((value, n) => ({ collection: '/a', id: `i${n}`, json: JSON.stringify(value) })),
  )
  await first.close()
  expect(await startChild(child, ['build', file]).exited).toBeNull()
  expect(await count(await opened(file, { '/a': ['n'] }), '/a', { n: { $in: [0, 'die', 1999] } })).toBe(3)
  expect(countRows(file, 'entries')).toBe(2000)
})

it('keeps up the indexes of the file when it is opened without a declaration', async () => {
  const store = await opened(newFile(), { '/a': ['n'] })
  await store.close()
  await store.open()
  await store.write([{ collection: '/a', id: 'x', json: '{"n":1}' }])
  expect([store.indexed('/a'), await count(store, '/a', { n: 1 })]).toEqual([['n'], 1])
})

it.skipIf(spawnSync('prlimit').error)('fails only the writes that do not fit on the disk', async () => {
  const file = newFile()
  const filler = startChild(child, ['fill', file])
  await filler.exited
  const { shared, filled, whileFull, later } = JSON.parse(filler.output)
  expect(shared).toEqual(['applied', expect.stringMatching(/^UNAVAILABLE .*has space\.$/), 'applied'])
  expect([filled > 0, whileFull, later]).toEqual([true, ['before', '1', 'done'], 'applied'])
  const store = await opened(file)
  expect([await store.get('/a', 'large'), await count(store, '/a')]).toEqual([undefined, filled + 3])
})

it('forgets and prunes operations after ten minutes', async () => {
  const file = newFile()
  const store = await opened(file)
  const write = (id) => store.write([{ collection: '/a', id: 'x', json: '1' }], { id, memo: '' })
  await Promise.all(['a', 'b', 'c'].map(write))
  const later = Date.now() + RECEIPT_MS
  const clock = vi.spyOn(Date, 'now').mockReturnValue(later)
  onTestFinished(() => clock.mockRestore())
  expect(await store.recall('/a', 'b')).toBeUndefined()
  expect((await write('a')).status).toBe('applied')
  expect(countRows(file, 'receipts')).toBe(1)
})
