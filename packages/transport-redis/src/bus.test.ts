import { describeRedis } from '@pathwire/test-support'
import { expect, it } from 'vitest'
import { join, LONG_MS, ownRedis, proxyTo } from './rig.fixture'

describeRedis('redisBus', () => {
  it('keeps prefixes apart', async () => {
    const { url } = await ownRedis()
    const [one, two] = [join('a', { url, prefix: 'one' }), join('a', { url, prefix: 'two' })]
    await join('b', { url, prefix: 'one' }).renew(LONG_MS)
    expect([await one.health(LONG_MS), await two.health(LONG_MS)]).toEqual([['a', 'b'], ['a']])
    one.send('a', 'one')
    await one.renew(LONG_MS)
    two.send('a', 'two')
    await expect.poll(() => [one.texts, two.texts]).toEqual([['one'], ['two']])
  })

  it('removes the entries of dead hubs, and leaves no key or connection after the last', async () => {
    const { url, admin, clients } = await ownRedis()
    const [dead, alive] = [join('dead', { url }), join('alive', { url })]
    await alive.renew(LONG_MS)
    await expect.poll(() => dead.health(500)).toEqual(['alive', 'dead'])
    await expect.poll(() => alive.health(LONG_MS)).toEqual(['alive'])
    expect(await admin.zrange('pathwire:bus:leases', 0, -1)).toEqual(['alive'])
    await alive.close()
    expect(await admin.keys('*')).toEqual([])

    await expect.poll(() => dead.health(500)).toEqual(['dead'])
    await expect.poll(() => admin.keys('*')).toEqual([])
    await dead.close()
    await expect.poll(clients).toBe(0)
  })

  it('has no lease until Redis has confirmed its subscription', async () => {
    const redis = await ownRedis()
    const proxy = await proxyTo(redis)
    const held = []
    proxy.onConnection = (connection) =>
      connection.client.prependListener('data', (bytes) => {
        connection.dropToServer ||= /subscribe/i.test(bytes)
        if (connection.dropToServer) held.push(() => connection.server.write(bytes))
      })
    const hub = join('a', { url: proxy.url, silenceMs: LONG_MS })
    await expect.poll(() => held.length).toBe(1)
    expect(await hub.health(500)).toBe('UNAVAILABLE')
    expect(await redis.admin.keys('*')).toEqual([])
    held[0]()
    expect(await hub.health(LONG_MS)).toEqual(['a'])
  })

  it.each(['subscriber', 'publisher'])(
    'fails to renew while its %s is half-open, then recovers',
    async (which) => {
      const redis = await ownRedis()
      const proxy = await proxyTo(redis)
      const hub = join('a', { url: proxy.url, silenceMs: 1500 })
      await hub.renew(LONG_MS)
      const lease = () => redis.admin.zscore('pathwire:bus:leases', 'a')
      const before = await lease()
      Object.assign(proxy[which](), { dropToClient: true, dropToServer: true })
      expect(await hub.health(300)).toBe('UNAVAILABLE')
      expect(await lease()).toBe(before)
      await expect.poll(hub.health).toEqual(['a'])
      hub.send('a', 'back')
      await expect.poll(() => hub.texts).toEqual(['back'])
    },
  )

  it('leaves the lease alone when Redis gets to it after the caller gave up', async () => {
    const redis = await ownRedis()
    const proxy = await proxyTo(redis)
    const hub = join('a', { url: proxy.url, silenceMs: LONG_MS })
    await hub.renew(LONG_MS)
    const before = await redis.admin.zscore('pathwire:bus:leases', 'a')
    const publisher = proxy.publisher()
    let script
    publisher.client.prependListener('data', (bytes) => {
      publisher.dropToServer = /eval/i.test(bytes)
      if (publisher.dropToServer) script = bytes
    })
    expect(await hub.health(2000)).toBe('UNAVAILABLE')
    publisher.server.write(script)
    hub.send('a', 'after the script')
    await expect.poll(() => hub.texts).toHaveLength(1)
    expect(await redis.admin.zscore('pathwire:bus:leases', 'a')).toBe(before)
    publisher.destroy()
  })

  it('fails to renew on a demoted primary, until it is promoted again', async () => {
    const [redis, other] = [await ownRedis(), await ownRedis()]
    const hub = join('a', { url: redis.url })
    await hub.renew(LONG_MS)
    await redis.admin.replicaof('127.0.0.1', other.port)
    expect(await hub.health(LONG_MS)).toBe('UNAVAILABLE')
    await expect.poll(() => hub.renew(LONG_MS).catch(({ message }) => message)).toContain('READONLY')
    await redis.admin.replicaof('NO', 'ONE')
    await expect.poll(hub.health).toEqual(['a'])
  })

  it('keeps its lease when Redis is out of memory', async () => {
    const { url, admin } = await ownRedis(['maxmemory 1', 'maxmemory-policy noeviction'])
    await expect(admin.set('a', 'b')).rejects.toThrow('OOM')
    expect(await join('a', { url }).health(LONG_MS)).toEqual(['a'])
  })

  it('drops what is sent while Redis is away, and is back when Redis is', async () => {
    const redis = await ownRedis()
    const hub = join('a', { url: redis.url })
    await hub.renew(LONG_MS)
    await redis.stop()
    await expect.poll(() => hub.renew(LONG_MS).catch(({ message }) => message)).toContain('ECONNREFUSED')
    hub.send('a', 'lost')
    await redis.start()
    await expect.poll(hub.health).toEqual(['a'])
    hub.send('a', 'new')
    await expect.poll(() => hub.texts).toEqual(['new'])
  })

  it('never sends again what Redis did not answer', async () => {
    const redis = await ownRedis()
    const proxy = await proxyTo(redis)
    const [a, b] = [join('a', { url: proxy.url }), join('b', { url: redis.url })]
    await Promise.all([a.renew(LONG_MS), b.renew(LONG_MS)])
    proxy.publisher().dropToClient = true
    a.send('b', 'once')
    await expect.poll(() => b.texts).toEqual(['once'])
    proxy.cut()
    await expect.poll(a.health).toEqual(['a', 'b'])
    a.send('b', 'next')
    await expect.poll(() => b.texts).toEqual(['once', 'next'])
  })

  it('holds 64 MiB for a Redis that has stalled, and drops the rest', async () => {
    const redis = await ownRedis()
    const hub = join('a', { url: redis.url, silenceMs: LONG_MS })
    await hub.renew(LONG_MS)
    const published = async () =>
      Number(/publish:calls=(\d+)/.exec(await redis.admin.info('commandstats'))[1])
    const before = await published()
    await redis.admin.client('PAUSE', LONG_MS, 'WRITE')
    const text = 'x'.repeat(2 ** 20)
    for (let count = 0; count < 200; count++) {
      hub.send('nobody', text)
      await new Promise(setImmediate)
    }
    await redis.admin.client('UNPAUSE')
    await hub.renew(LONG_MS)
    hub.send('a', 'room again')
    await expect.poll(() => hub.texts).toEqual(['room again'])
    // Renewing published one more.
    expect((await published()) - before).toBe(64 + 2)
  })

  it('comes back after Redis has cut it off as a slow subscriber', async () => {
    const redis = await ownRedis(['client-output-buffer-limit pubsub 256kb 0 0'])
    const proxy = await proxyTo(redis)
    const [slow, fast] = [join('slow', { url: proxy.url }), join('fast', { url: redis.url })]
    await Promise.all([slow.renew(LONG_MS), fast.renew(LONG_MS)])
    const { server } = proxy.subscriber()
    server.pause()
    for (let count = 0; count < 300; count++) fast.send('slow', `${count} `.padEnd(100_000))
    await fast.renew(LONG_MS)
    server.resume()
    await expect.poll(slow.health).toEqual(['fast', 'slow'])
    fast.send('slow', 'end')
    await expect.poll(() => slow.texts.at(-1)).toBe('end')
    const numbers = slow.texts.slice(0, -1).map(Number)
    expect(numbers.length).toBeLessThan(300)
    expect(numbers).toEqual([...numbers.keys()])
  })

  it('closes, and fails a waiting renew, though Redis says nothing', async () => {
    const proxy = await proxyTo(await ownRedis())
    const hub = join('a', { url: proxy.url, silenceMs: 600_000 })
    await hub.renew(LONG_MS)
    for (const connection of proxy.connections) connection.dropToServer = true
    const renewing = hub.health(600_000)
    await hub.close()
    expect(await renewing).toBe('UNAVAILABLE')
  })
})
