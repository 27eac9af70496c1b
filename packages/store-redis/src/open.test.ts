import { inspect } from 'node:util'
import { RECEIPT_MS } from '@pathwire/store'
import { describeRedis, freePort, startChild } from '@pathwire/test-support'
import { expect, it, onTestFinished } from 'vitest'
import { redisStore } from './index'
import { codeOf, opened, proxied, server, set } from './rig.fixture'

const expectRefusal = async (options, code, text) => {
  const error = await redisStore(options)
    .open()
    .catch((error) => error)
  expect(error).toMatchObject({ code, message: expect.stringContaining(text) })
  expect(error.message).not.toContain('\n')
  expect(inspect(error, { depth: 9 })).not.toContain('s3cret')
}

const runChild = (options) => {
  const child = startChild(new URL('./child.fixture.ts', import.meta.url), [JSON.stringify(options)])
  onTestFinished(() => child.kill())
  return child
}

it.each([
  [undefined],
  [{}],
  [{ url: 'http://:s3cret@127.0.0.1' }],
  [{ url: 'redis://:s3cret/@127.0.0.1' }],
  [{ url: 'redis://127.0.0.1', prefix: '{a}' }],
  [{ url: 'redis://127.0.0.1', keyPrefix: 'a' }],
])('refuses the options %j', (options) => {
  expect(() => redisStore(options)).toThrow(
    expect.objectContaining({ code: 'BAD_CONFIG', message: expect.not.stringContaining('s3cret') }),
  )
})

describeRedis('opening', () => {
  it('says in one line, without the password, why Redis cannot be used', async () => {
    const port = await freePort()
    await expectRefusal(
      { url: `redis://:s3cret@127.0.0.1:${port}` },
      'UNAVAILABLE',
      `127.0.0.1:${port} cannot be used: connect ECONNREFUSED`,
    )
    await expectRefusal(
      { sentinels: [{ host: '127.0.0.1', port }], name: 'main', password: 's3cret' },
      'UNAVAILABLE',
      'sentinels are unreachable',
    )

    const redis = await server(['requirepass s3cret'])
    const address = `127.0.0.1:${redis.port}`
    await expectRefusal({ url: `redis://:s3cret-not@${address}` }, 'BAD_CONFIG', 'WRONGPASS')
    await expectRefusal({ url: redis.url }, 'BAD_CONFIG', 'NOAUTH')
    await expectRefusal({ url: `redis://:s3cret@${address}/99` }, 'BAD_CONFIG', 'DB index')
    expect(await codeOf((await opened({ url: redis.url, password: 's3cret' })).epoch())).toBe('fine')
  })

  it('gives up on a server that never answers', async () => {
    const { proxy, url } = await proxied(await server())
    proxy.onConnection = (connection) => Object.assign(connection, { dropToClient: true })
    await expectRefusal({ url, commandTimeout: 200 }, 'UNAVAILABLE', 'timed out')
  })

  it('refuses newer data by its format, also when that appears later', async () => {
    const redis = await server()
    const store = await opened({ url: redis.url })
    await redis.admin('HSET', 'pathwire:store:meta', 'format', 2)
    await expect(set(store, 'x', 1)).rejects.toMatchObject({
      code: 'UNAVAILABLE',
      message: expect.stringContaining('format 2'),
    })
    await expectRefusal({ url: redis.url }, 'BAD_CONFIG', 'has format 2')
    expect(await redis.admin('KEYS', '*')).toEqual(['pathwire:store:meta'])
  })

  it('tags the keys of a collection with its name, and lets only receipts expire', async () => {
    const redis = await server()
    const store = await opened({ url: redis.url, prefix: 'app' }, { '/*': ['}n'] })
    await store.write([{ collection: '/a{b}', id: '7', json: '{}' }], { id: '{op}', memo: '' })
    const keys = await redis.admin('KEYS', '*{*')
    expect(new Set(keys.map((key) => key.slice(0, key.indexOf('}') + 1)))).toEqual(
      new Set(['app:store:{/a%7Bb%7D}']),
    )
    const lives = await Promise.all(keys.map((key) => redis.admin('PTTL', key)))
    expect(lives.filter((life) => life !== -1).map((life) => Math.ceil(life / 60_000))).toEqual([
      RECEIPT_MS / 60_000,
    ])
  })

  it.each(['up', 'down'])('leaves nothing running when it is closed while Redis is %s', async (state) => {
    const redis = await server()
    const child = runChild({ url: redis.url })
    await child.waitFor(/open/)
    if (state === 'down') await redis.stop()
    child.process.stdin.write('\n')
    expect([await child.exited, child.output]).toEqual([
      0,
      `open\n${state === 'down' ? 'UNAVAILABLE\n' : ''}closed\n`,
    ])
  })

  it('leaves nothing running when it is closed after finding its primary through Sentinel', async () => {
    const primary = await server()
    const sentinel = await server([`sentinel monitor main 127.0.0.1 ${primary.port} 1`], { sentinel: true })
    const child = runChild({ sentinels: [{ host: '127.0.0.1', port: sentinel.port }], name: 'main' })
    child.process.stdin.write('\n')
    expect([await child.exited, child.output]).toEqual([0, 'open\nclosed\n'])
  })

  it('leaves nothing running when it could not be opened', async () => {
    const child = runChild({ url: `redis://127.0.0.1:${await freePort()}` })
    expect([await child.exited, child.output]).toEqual([0, 'UNAVAILABLE\n'])
  })
})
