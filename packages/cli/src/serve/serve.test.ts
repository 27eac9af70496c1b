import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { describeRedis, freePort, startRedis, tempFolder } from '@pathwire/test-support'
import { SignJWT } from 'jose'
import { expect, it, onTestFinished } from 'vitest'
import { connect, expectFailure, fileWith, pathwire, serve } from '../rig.fixture'

const health = async (hub) => {
  const response = await hub.http('/healthz')
  return { code: response.status, ...(await response.json()) }
}
const metrics = async (hub) => (await hub.http('/metrics')).text()

it('keeps its data in SQLite across a restart, and logs JSON lines', async () => {
  const data = join(tempFolder(), 'new')
  const first = await serve(['--data', data])
  expect(first.url).toMatch(/^ws:\/\/127\.0\.0\.1:\d+$/)
  await (await connect(first.url)).path('/a/[1]').setData('kept')
  expect(await first.stop('SIGINT')).toMatchObject({ code: 0, stderr: '' })
  expect(first.lines().map(({ msg }) => msg)).toEqual([`Listening on ${first.url}`, 'Draining.', 'Stopped.'])

  const second = await serve([], { env: { PATHWIRE_DATA: join(data, 'pathwire.db') } })
  expect(await (await connect(second.url)).path('/a/[1]').getData()).toBe('kept')
})

it('says in one line that the port is in use, or the database locked', async () => {
  const data = tempFolder()
  const { url } = await serve(['--data', data])
  const cwd = tempFolder()
  expectFailure(await pathwire(['serve', '--port', new URL(url).port], { cwd }), 2, 'the port is in use')
  expect(readdirSync(cwd)).toEqual([])
  expectFailure(await pathwire(['serve', '--port', '0', '--data', data]), 3, 'is locked by another hub')
})

it('applies its config, and counts what happens without the text of users', async () => {
  const config = {
    rules: { '/closed': { default: { send: false } } },
    limits: { valueBytes: 100, opsPerSecond: 'Infinity' },
  }
  const hub = await serve(['--config', fileWith('hub.json', JSON.stringify(config))])
  const storm = await connect(hub.url)
  const send = (path, data) => storm.path(path).sendMessage(data, { ack: true })
  await storm.path('/marker"}').onMessage(() => {}).ready
  await send('/marker"}', 1)
  await expect(send('/closed/marker', 1)).rejects.toMatchObject({ code: 'FORBIDDEN' })
  await expect(send('/open', 'x'.repeat(101))).rejects.toMatchObject({ code: 'LIMIT' })

  await metrics(hub)
  const text = await metrics(hub)
  expect(text.split('\n')).toEqual(
    expect.arrayContaining([
      'pathwire_up{part="store"} 1',
      'pathwire_sessions 1',
      'pathwire_listeners 1',
      '# TYPE pathwire_deliveries_total counter',
      'pathwire_deliveries_total 1',
      'pathwire_failures_total{code="FORBIDDEN"} 1',
    ]),
  )
  expect(text).toMatch(/^pathwire_operations_total\{operation="\w+"\} [1-9]/m)
  expect(text).not.toContain('marker')
  expect(await health(hub)).toEqual({ code: 200, status: 'ok', store: true, bus: true })
  expect((await hub.http('/other')).status).toBe(404)
})

const withOpenRequest = async () => {
  const hub = await serve(['--drain-ms', '50000'])
  const [service, caller] = [await connect(hub.url), await connect(hub.url)]
  let responder
  await service.path('/slow').onRequest((_, given) => {
    responder = given
  }).ready
  const answer = caller.path('/slow').sendRequest(null, { timeout: 50_000 })
  await expect.poll(() => responder).toBeDefined()
  hub.child.kill('SIGTERM')
  await expect.poll(() => health(hub)).toMatchObject({ code: 503, status: 'draining' })
  return { hub, responder, answer }
}

it('drains on SIGTERM: it turns red, and lets a request finish', async () => {
  const { hub, responder, answer } = await withOpenRequest()
  responder.respond('done')
  expect(await answer).toBe('done')
  expect((await hub.ended).code).toBe(0)
})

it('ends at once on a further signal', async () => {
  const { hub, answer } = await withOpenRequest()
  answer.catch(() => {})
  await expect.poll(() => hub.child.kill('SIGTERM') || hub.code, { interval: 100 }).toBe(143)
})

it('serves on when nobody reads its log', async () => {
  const hub = await serve()
  hub.child.stdout.destroy()
  expectFailure(await pathwire(['who', '/a', '--url', hub.url, '--role', 'Unknown']), 1, 'FORBIDDEN')
  expect((await health(hub)).code).toBe(200)
  expect((await hub.stop()).code).toBe(0)
})

it('admits by token, and logs neither tokens nor the secret', async () => {
  const secret = 'correct horse battery staple, twice'
  const config =
    '{"roles": {"Editor": {}}, "rules": {"/": {"default": {"send": false}, "Editor": {"send": true}}}}'
  const hub = await serve(['-c', fileWith('hub.json', config)], { env: { PATHWIRE_JWT_SECRET: secret } })
  const sign = (expiry) =>
    new SignJWT({ sub: 'ada', role: 'Editor', private: 'hunter2' })
      .setProtectedHeader({ alg: 'HS256' })
      .setExpirationTime(expiry)
      .sign(Buffer.from(secret))
  const send = (PATHWIRE_TOKEN) =>
    pathwire(['send', '/a', '1'], { env: { PATHWIRE_URL: hub.url, PATHWIRE_TOKEN } })

  expect(await send(await sign('1h'))).toMatchObject({ code: 0, stderr: '' })
  expectFailure(await send(await sign('-1h')), 1, 'The token has expired')
  await expect(connect(hub.url)).rejects.toThrow('needs a token')
  await hub.stop()
  expect(hub.stdout).toContain('The token has expired')
  expect(hub.stdout).not.toMatch(/eyJ|horse|hunter2/)
})

it('keeps credentials out of the log when authenticate quotes them', async () => {
  const config =
    'export default { authenticate({ credentials }) { throw new Error("No such key: " + credentials.key) } }'
  const hub = await serve(['-c', fileWith('hub.mjs', config)])
  await expect(connect(hub.url, { key: 'hunter2' })).rejects.toThrow('The credentials were refused.')
  await hub.stop()
  expect(hub.stdout).toContain('No such key: ***')
  expect(hub.stdout).not.toContain('hunter2')
})

describeRedis('on Redis', () => {
  const redisWithPassword = async () => {
    const redis = await startRedis(['requirepass hunter2'])
    onTestFinished(redis.close)
    return { ...redis, url: redis.url.replace('//', '//:hunter2@') }
  }

  it('joins hubs into a cluster, which a client can also reach through Redis', async () => {
    const { url } = await redisWithPassword()
    const start = () => serve(['--redis', url, '--prefix', 'shop'])
    const [one, other] = await Promise.all([start(), start()])
    await (await connect(one.url)).path('/a/[1]').setData('shared')
    expect(await (await connect(other.url)).path('/a/[1]').getData()).toBe('shared')
    await expect.poll(() => metrics(one)).toContain('pathwire_hubs 2')
    const got = await pathwire(['get', '/a/[1]', '--url', url, '--prefix', 'shop'])
    expect(got.lines()).toMatchObject([{ data: 'shared' }])
  })

  it('is red while Redis is away, green when it is back, and stops without it', async () => {
    const redis = await redisWithPassword()
    const hub = await serve([], { env: { PATHWIRE_REDIS: redis.url } })
    await redis.stop()
    await expect
      .poll(() => health(hub))
      .toEqual({ code: 503, status: 'unavailable', store: false, bus: false })
    expect(await metrics(hub)).toContain('pathwire_up{part="bus"} 0')
    await redis.start()
    await expect.poll(() => health(hub)).toMatchObject({ code: 200 })
    await redis.stop()
    expect((await hub.stop()).code).toBe(0)
    expect(hub.stdout + hub.stderr).not.toContain('hunter2')
  })

  it('fails in one line, without the password, if Redis refuses it or is not there', async () => {
    const { port } = await redisWithPassword()
    const attempt = (port) =>
      pathwire(['serve', '--port', '0', '--redis', `redis://:hunter3@127.0.0.1:${port}`])
    const [refused, absent] = [await attempt(port), await attempt(await freePort())]
    expectFailure(refused, 2, /password/i)
    expectFailure(absent, 3, 'Redis')
    expect(refused.stdout + refused.stderr + absent.stdout + absent.stderr).not.toContain('hunter3')
  })
})
