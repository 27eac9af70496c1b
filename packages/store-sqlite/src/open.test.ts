import { chmodSync, readdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { startChild, tempFolder } from '@pathwire/test-support'
import Libsql from 'libsql'
import { expect, it, onTestFinished } from 'vitest'
import { sqliteStore } from './index'

const child = new URL('./child.fixture.ts', import.meta.url)

const sql = (file, text) => {
  const database = new Libsql(file)
  database.exec(text)
  database.close()
}

const filledFile = async () => {
  const file = join(tempFolder(), 'data.db')
  const store = sqliteStore(file)
  await store.open()
  await store.write(
    Array.from({ length: 500 }, (_, n) => ({ collection: '/a', id: `i${n}`, json: `"${'x'.repeat(200)}"` })),
  )
  await store.close()
  return file
}

const expectRefusal = async (file, code, text) => {
  const error = await sqliteStore(file)
    .open()
    .catch((error) => error)
  expect(error).toMatchObject({ code, message: expect.stringContaining(text) })
  expect(error.message).toContain(file)
  expect(error.message).not.toContain('\n')
}

it('creates the folder, and leaves the data in one file when it closes', async () => {
  const folder = join(tempFolder(), "it's", 'new?')
  const store = sqliteStore(join(folder, 'data.db'))
  await store.open()
  await store.write([{ collection: '/a', id: '1', json: '1' }])
  expect(readdirSync(folder)).toContain('data.db-wal')
  await store.close()
  expect(readdirSync(folder)).toEqual(['data.db', 'data.db-lock'])
  await expect(store.get('/a', '1')).rejects.toMatchObject({ code: 'UNAVAILABLE' })
  await expect(store.write([])).rejects.toMatchObject({ code: 'UNAVAILABLE' })
})

it('is locked while another store in this process has it, under any name', async () => {
  const file = await filledFile()
  const link = join(tempFolder(), 'link.db')
  symlinkSync(file, link)
  const first = sqliteStore(file)
  await first.open()
  const epoch = await first.epoch()
  await expectRefusal(link, 'UNAVAILABLE', 'locked by another hub')
  // The failed attempt must not have released the lock.
  const other = startChild(child, ['hold', file])
  onTestFinished(() => other.kill())
  await expect(other.waitFor(/^holding$/m)).rejects.toThrow('locked by another hub')
  await first.close()

  const second = sqliteStore(link)
  await second.open()
  expect(await second.epoch()).not.toBe(epoch)
  await second.close()
})

it('is locked while another process has it, and free once that is killed', async () => {
  const file = await filledFile()
  const holder = startChild(child, ['hold', file])
  onTestFinished(() => holder.kill())
  await holder.waitFor(/holding/)
  await expectRefusal(file, 'UNAVAILABLE', 'locked by another hub')
  await holder.kill()
  const store = sqliteStore(file)
  await store.open()
  await store.close()
})

it('can be backed up by another connection while it is open', async () => {
  const file = await filledFile()
  const [store, copy] = [sqliteStore(file), sqliteStore(`${file}.copy`)]
  await store.open()
  await store.write([{ collection: '/a', id: 'late', json: '1' }])
  sql(file, `VACUUM INTO '${file}.copy'`)
  await copy.open()
  expect(await copy.get('/a', 'late')).toEqual(await store.get('/a', 'late'))
  await Promise.all([store.close(), copy.close()])
})

it.each([
  ['text', 'is corrupt', (file) => writeFileSync(file, 'not a database\n'.repeat(100))],
  ['cut short', 'is corrupt', (file) => truncateSync(file, 60_000)],
  [
    'overwritten in part',
    'is corrupt',
    (file) => writeFileSync(file, readFileSync(file).fill(7, 81_920, 90_112)),
  ],
  ['newer', 'format 2, newer than format 1', (file) => sql(file, 'PRAGMA user_version = 2')],
  [
    'not ours',
    'another application',
    (file) => {
      truncateSync(file)
      sql(file, 'CREATE TABLE theirs (a)')
    },
  ],
])('refuses a file that is %s, and leaves it as it is', async (_, text, spoil) => {
  const file = await filledFile()
  spoil(file)
  const before = readFileSync(file)
  await expectRefusal(file, 'BAD_CONFIG', text)
  await expectRefusal(file, 'BAD_CONFIG', text)
  expect(readFileSync(file).equals(before)).toBe(true)
})

it('refuses a folder as the file, and a file as the folder', async () => {
  await expectRefusal(tempFolder(), 'BAD_CONFIG', 'is a folder')
  await expectRefusal(join(await filledFile(), 'data.db'), 'BAD_CONFIG', 'cannot be written')
})

it('refuses a folder that cannot be written', async () => {
  const folder = tempFolder()
  chmodSync(folder, 0o555)
  const opener = startChild(child, ['open', join(folder, 'data.db')])
  await opener.exited
  expect(opener.output).toMatch(/^BAD_CONFIG ".*data.db" cannot be written \(EACCES\)\. Choose .*\n$/)
})

it.each(['', ':memory:', undefined])('refuses the name %j', (name) => {
  expect(() => sqliteStore(name)).toThrow(expect.objectContaining({ code: 'BAD_CONFIG' }))
})
