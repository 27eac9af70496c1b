import { describeRedis, startChild } from '@pathwire/test-support'
import { expect, it } from 'vitest'
import { redisTransport } from './index'
import { connect, listen, ownRedis, proxyTo } from './rig.fixture'

const blackHole = (proxy) => {
  proxy.refusing = true
  for (const connection of proxy.connections)
    Object.assign(connection, { dropToClient: true, dropToServer: true })
}

describeRedis('redisTransport', () => {
  it('spreads clients over the hubs, and keeps each to the one it had', async () => {
    const { url } = await ownRedis()
    await Promise.all(['a', 'b'].map((name) => listen(name, { url })))
    const reached = new Set()
    const transports = []
    await expect
      .poll(async () => {
        transports.unshift(redisTransport({ url }))
        return reached.add((await connect(transports[0])).hub).size
      })
      .toBe(2)
    const hubs = new Set()
    for (let count = 0; count < 12; count++) {
      const { hub, link } = await connect(transports[0])
      hubs.add(hub)
      link.close()
    }
    expect([...hubs]).toEqual([[...reached][1]])
  })

  it.each([
    ['was killed', (proxy) => Object.assign(proxy, { refusing: true }).cut()],
    ['is frozen, though still subscribed', blackHole],
  ])('notices on an idle link that its hub %s, and moves on', async (_, kill) => {
    const redis = await ownRedis()
    const proxy = await proxyTo(redis)
    await listen('a', { url: proxy.url })
    const transport = redisTransport({ url: redis.url, silenceMs: 1000 })
    const first = await connect(transport)
    expect(first.hub).toBe('a')
    await listen('b', { url: redis.url })
    kill(proxy)
    await expect.poll(() => first.closed).toBe(true)
    expect((await connect(transport)).hub).toBe('b')
  })

  it('notices that an idle client is gone', async () => {
    const redis = await ownRedis()
    const proxy = await proxyTo(redis)
    const { links } = await listen('a', { url: redis.url, silenceMs: 1000 })
    await connect(redisTransport({ url: proxy.url }))
    blackHole(proxy)
    await expect.poll(() => links[0].closed).toBe(true)
  })

  it('keeps an idle link for longer than it would wait for a silent one', async () => {
    const { url, admin } = await ownRedis()
    await listen('a', { url, silenceMs: 600_000 })
    const client = await connect(redisTransport({ url, silenceMs: 1000 }))
    let pongs = 0
    await admin
      .on('pmessage', (_pattern, _channel, text) => text.startsWith('pong') && pongs++)
      .psubscribe('*')
    await expect.poll(() => pongs).toBeGreaterThan(7)
    expect(client.closed).toBe(false)
  })

  it.each([
    ['in the middle', ['after']],
    ['at the end', []],
  ])('ends both sides of a link with a hole %s', async (_, later) => {
    const redis = await ownRedis()
    const proxy = await proxyTo(redis)
    const { links } = await listen('a', { url: proxy.url, silenceMs: 600_000 })
    const client = await connect(redisTransport({ url: redis.url }))
    client.link.send('before')
    await expect.poll(() => links[0].texts).toEqual(['before'])
    const subscriber = proxy.subscriber()
    let dropped = false
    subscriber.server.prependListener('data', (bytes) => {
      subscriber.dropToClient = bytes.includes('vanishes')
      dropped ||= subscriber.dropToClient
    })
    client.link.send('vanishes')
    await expect.poll(() => dropped).toBe(true)
    for (const text of later) client.link.send(text)
    await expect.poll(() => [client.closed, links[0].closed]).toEqual([true, true])
    expect(links[0].texts).toEqual(['before'])
  })

  it.each(['hub', 'client'])('ends both sides when the %s loses its subscription', async (side) => {
    const redis = await ownRedis()
    const proxy = await proxyTo(redis)
    const { links } = await listen('a', { url: side === 'hub' ? proxy.url : redis.url })
    const transport = redisTransport({ url: side === 'client' ? proxy.url : redis.url })
    const client = await connect(transport)
    proxy.subscriber().destroy()
    await expect.poll(() => [client.closed, links[0].closed]).toEqual([true, true])
    await expect.poll(async () => (await connect(transport)).hub).toBe('a')
  })

  it('delivers the last texts of a client that is known to be gone before they arrive', async () => {
    const redis = await ownRedis()
    const proxy = await proxyTo(redis)
    const { links } = await listen('a', { url: proxy.url, silenceMs: 600_000 })
    const client = await connect(redisTransport({ url: redis.url }))
    proxy.subscriber().server.pause()
    client.link.send('last')
    client.link.close()
    await expect.poll(redis.clients).toBe(2)
    links[0].link.send('to nobody')
    await expect.poll(() => links[0].link.buffered()).toBe(0)
    proxy.subscriber().server.resume()
    await expect.poll(() => links[0]).toMatchObject({ texts: ['last'], closed: true })
  })

  it('fails links while Redis is away, and serves again when it is back', async () => {
    const redis = await ownRedis()
    await listen('a', { url: redis.url })
    const transport = redisTransport({ url: redis.url })
    await redis.stop()
    expect((await connect(transport)).closed).toBe(true)
    await redis.start()
    await expect.poll(async () => (await connect(transport)).hub).toBe('a')
  })

  it('ends its links on a demoted primary', async () => {
    const [redis, other] = [await ownRedis(), await ownRedis()]
    await listen('a', { url: redis.url })
    const client = await connect(redisTransport({ url: redis.url }))
    await redis.admin.replicaof('127.0.0.1', other.port)
    await expect.poll(() => client.closed).toBe(true)
  })

  it('ignores what is no packet', async () => {
    const { url, admin } = await ownRedis()
    const { links } = await listen('a', { url })
    const client = await connect(redisTransport({ url }))
    for (const channel of await admin.pubsub('CHANNELS')) {
      for (const text of ['', 'null', 'text stranger.1 0 hello']) await admin.publish(channel, text)
    }
    client.link.send('who?')
    await expect.poll(() => client.texts).toEqual(['a'])
    expect(links).toHaveLength(1)
  })

  it('shares two connections among its links, releases them with the last, and stores nothing', async () => {
    const { url, admin, clients } = await ownRedis()
    const hub = await listen('a', { url })
    const transport = redisTransport({ url })
    const all = await Promise.all(Array.from({ length: 20 }, () => connect(transport)))
    expect(await clients()).toBe(4)
    for (const { link } of all) link.close()
    await expect.poll(clients).toBe(2)
    await hub.close()
    await expect.poll(clients).toBe(0)
    expect(await admin.keys('*')).toEqual([])
  })

  it('lets a process exit once all is closed, with nothing printed', async () => {
    const redis = await ownRedis()
    const refusing = Object.assign(await proxyTo(redis), { refusing: true })
    const child = startChild(new URL('exit.fixture.ts', import.meta.url), [redis.url, refusing.url], {
      NO_COLOR: '1',
    })
    expect([await child.exited, child.output]).toEqual([0, "[ 'a' ]\nUNAVAILABLE\nUNAVAILABLE\n"])
  })
})
