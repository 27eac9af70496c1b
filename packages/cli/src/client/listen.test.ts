import { createRoles } from '@pathwire/roles'
import { expect, it } from 'vitest'
import { connect, expectFailure, pathwire, start, startHub } from '../rig.fixture'

const listen = async (url, ...args) => {
  const run = start(['listen', ...args, '--url', url])
  await run.waitFor(/Listening on/)
  return run
}

it('prints each message as one line, up to a limit', async () => {
  const { url } = await startHub({ authenticate: () => ({ user: 'ada' }) })
  const [run, storm] = [await listen(url, '/room/[*]', '--limit', '2'), await connect(url)]
  const texts = ['two\nlines \x1b[2J \x9b \u2028', 'second', 'third']
  for (const text of texts) storm.path('/room/[7]').sendMessage(text)
  expect((await run.ended).code).toBe(0)
  const sender = { id: storm.id, user: 'ada' }
  expect(run.lines()).toEqual(
    texts.slice(0, 2).map((data) => ({ event: 'message', path: '/room/[7]/', data, sender })),
  )
  expect(run.stdout).toMatch(/^[ -~\n]*$/)
})

it('prints changes and presence, and stops on SIGINT', async () => {
  const { url } = await startHub()
  const storm = await connect(url)
  await storm.path('/a/[1]').setData(1)
  const run = await listen(url, '/a/[*]', '--changes', '--presence', '--current')
  await storm.path('/a/[1]').deleteData()
  await run.waitFor(/deleted/)
  await storm.path('/a/[1]').onMessage(() => {}).ready
  await storm.close()
  await run.waitFor(/ended/)
  expect((await run.stop('SIGINT')).code).toBe(0)
  expect(run.lines().map(({ event }) => event)).toEqual(['created', 'deleted', 'started', 'ended'])
})

it('ends quietly when its reader leaves', async () => {
  const { url } = await startHub()
  const [run, storm] = [await listen(url, '/a'), await connect(url)]
  run.child.stdout.destroy()
  storm.path('/a').sendMessage(1)
  expect(await run.ended).toMatchObject({ code: 0, stderr: 'pathwire: Listening on /a\n' })
})

it('outlasts a restart and marks the gap, but ends when the next hub refuses it', async () => {
  const first = await startHub()
  const port = Number(new URL(first.url).port)
  const run = await listen(first.url, '/a')
  await first.hub.close()
  const second = await startHub({}, port)
  await run.waitFor(/"gap"/)
  await (await connect(first.url)).path('/a').sendMessage('after', { ack: true })
  await run.waitFor(/"after"/)
  await second.hub.close()
  await startHub({ authenticate: () => Promise.reject(new Error()) }, port)
  expect((await run.ended).code).toBe(1)
  expect(run.stderr).toMatch(/\npathwire: FORBIDDEN: The credentials were refused.\n$/)
})

it('fails when the right to listen is withdrawn or was never there', async () => {
  const roles = createRoles()
  const { url } = await startHub({ roles })
  const run = await listen(url, '/a')
  roles.setup('/a').distribution({ default: { receive: false } })
  expect(await run.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('FORBIDDEN') })
  expectFailure(await pathwire(['listen', '/a', '--presence', '--url', url]), 1, 'FORBIDDEN')
})
