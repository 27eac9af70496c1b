import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describeRedis, startRedis, tcpProxy, tempFolder } from '@pathwire/test-support'
import { expect, it, onTestFinished, vi } from 'vitest'
import { connect, expectFailure, fileWith, pathwire, serve, start } from '../rig.fixture'
import { withProgress } from './progress'

const toText = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('')

/** An export whose counter is ahead of its objects, as after deletions. */
const exportOf = (objects) => [
  { type: 'start', format: 1 },
  {
    type: 'collection',
    collection: '/items',
    created: objects + 5,
    deleted: 3,
    reserved: objects + 5,
    chosen: [],
  },
  ...Array.from({ length: objects }, (_, index) => ({
    type: 'object',
    id: `${index + 1}`,
    version: 2,
    created: index + 1,
    json: JSON.stringify({ name: `Café\u2028${index}`.padEnd(100) }),
  })),
  { type: 'end', collections: 1, objects },
]

const filled = async (objects = 2) => {
  const cwd = tempFolder()
  const run = await pathwire(['import', '--data', '.'], { cwd, input: toText(exportOf(objects)) })
  expect(run.stderr).toContain(`Imported ${objects} objects in 1 collection.`)
  return cwd
}

it('exports what it imported, and a hub goes on from the counters', async () => {
  const cwd = await filled()
  expect(readdirSync(cwd)).toEqual(['pathwire.db'])
  expect((await pathwire(['export', '--data', cwd])).lines()).toEqual(exportOf(2))

  const hub = await serve(['--data', cwd])
  expect((await (await connect(hub.url)).pathCollection('/items').createChild({})).id).toBe('8')
  expectFailure(await pathwire(['export', '--data', cwd]), 3, 'is locked')
})

it('imports an export that PowerShell has saved', async () => {
  const bytes = Buffer.from(`\ufeff${toText(exportOf(2)).replaceAll('\n', '\r\n')}\r\n`, 'utf16le')
  const cwd = tempFolder()
  expect(await pathwire(['import', fileWith('a.jsonl', bytes), '-q'], { cwd })).toMatchObject({
    code: 0,
    stderr: '',
  })
  expect((await pathwire(['export'], { cwd })).lines()).toEqual(exportOf(2))
})

it.each([
  ['cut between lines', toText(exportOf(2).slice(0, -1)), /a\.jsonl:4: .*cut short/],
  ['cut inside a line', toText(exportOf(2)).slice(0, -60), /a\.jsonl:4: This is not a whole line of JSON/],
  [
    'with a repeated object',
    `\n${toText(exportOf(2)).replace('"id":"2"', '"id":"1"')}`,
    /a\.jsonl:5: .*repeats an id/,
  ],
])('writes nothing of an export %s', async (_, text, message) => {
  const cwd = tempFolder()
  expectFailure(await pathwire(['import', fileWith('a.jsonl', text)], { cwd }), 2, message)
  expect(readdirSync(cwd)).toEqual([])
})

it('creates nothing when it only checks, or has nothing to read', async () => {
  const cwd = tempFolder()
  const checked = await pathwire(['import', '--check'], {
    cwd,
    input: toText(exportOf(2)),
    env: { TMPDIR: cwd },
  })
  expect(checked.stderr).toBe('pathwire: Checked 2 objects in 1 collection.\n')
  expectFailure(await pathwire(['import', 'absent.jsonl'], { cwd }), 2, 'Cannot read "absent.jsonl"')
  expectFailure(
    await pathwire(['export', 'a.jsonl', '--data', 'absent'], { cwd }),
    1,
    'There is no database at',
  )
  expect(readdirSync(cwd)).toEqual([])
})

it('overwrites no store, no database, and no file unless forced', async () => {
  const cwd = await filled()
  const run = (...args) => pathwire([...args, '--data', '.'], { cwd, input: toText(exportOf(1)) })
  const file = fileWith('a.jsonl', 'precious', cwd)
  expectFailure(await run('import'), 1, 'The store is in use')
  expectFailure(await run('export', 'pathwire.db', '--force'), 2, 'belongs to the database itself')
  expectFailure(await run('export', 'a.jsonl'), 1, 'pass --force')
  expect(readFileSync(file, 'utf8')).toBe('precious')
  await run('export', 'a.jsonl', '--force')
  expect(
    readFileSync(file, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toEqual(exportOf(2))
})

it('does not call an export a success when its reader has left', async () => {
  const run = start(['export', '--data', await filled()])
  run.child.stdout.destroy()
  expect(await run.ended).toMatchObject({ code: 141, stderr: '' })
})

it('shows progress once a second', async () => {
  let now = 0
  vi.spyOn(performance, 'now').mockImplementation(() => now)
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  onTestFinished(() => vi.restoreAllMocks())
  for await (const _ of withProgress(exportOf(5), { verb: 'Importing', total: 5 })) now += 400
  expect(write.mock.calls.flat()).toEqual(
    [1, 4].map((count) => `pathwire: Importing: ${count} of 5 objects…\n`),
  )
})

describeRedis('with Redis', () => {
  const filledRedis = async (objects) => {
    const redis = await startRedis()
    onTestFinished(redis.close)
    const { stdout } = await pathwire(['export', '--data', await filled(objects)])
    expect((await pathwire(['import', '--redis', redis.url], { input: stdout })).code).toBe(0)
    return redis
  }

  it('moves data from SQLite without a change, and makes no empty backup of a wrong prefix', async () => {
    const { url } = await filledRedis(1500)
    expect((await pathwire(['export', '--redis', url])).lines()).toEqual(exportOf(1500))
    expectFailure(
      await pathwire(['export', '--redis', url, '--prefix', 'typo']),
      1,
      'no data under the prefix',
    )
  })

  it('leaves no file when the store goes away midway, or it is interrupted', async () => {
    const proxy = await tcpProxy((await filledRedis(3000)).port)
    onTestFinished(proxy.close)
    const cwd = tempFolder()
    const exportUntil = (interrupt) => {
      const run = start(['export', join(cwd, 'a.jsonl'), '-q', '--redis', `redis://127.0.0.1:${proxy.port}`])
      proxy.onConnection = (connection) => {
        let bytes = 0
        connection.server.on('data', ({ length }) => {
          bytes += length
          if (bytes < 250_000 || connection.dropToClient) return
          connection.dropToClient = true
          expect(readdirSync(cwd)).toEqual([expect.stringContaining('partial')])
          interrupt(run)
        })
      }
      return run.ended
    }
    expectFailure(await exportUntil(() => proxy.cut()), 3, 'Redis')
    expect((await exportUntil((run) => run.stop('SIGINT'))).code).toBe(130)
    expect(readdirSync(cwd)).toEqual([])
  })
})
