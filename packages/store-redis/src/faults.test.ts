import { describeRedis, freePort } from '@pathwire/test-support'
import { expect, it } from 'vitest'
import { codeOf, opened, proxied, recovery, server, set } from './rig.fixture'

describeRedis('when Redis fails', () => {
  it('says that the outcome is unknown when a reply is lost, and never sends the write again', async () => {
    const redis = await server()
    const { proxy, url } = await proxied(redis)
    const [store, direct] = [await opened({ url, commandTimeout: 60_000 }), await opened({ url: redis.url })]
    for (const connection of proxy.connections) connection.dropToClient = true
    const lost = Promise.all(
      [set(store, 'x', 1), set(store, 'y', 1, { id: 'op', memo: '' }), store.get('/a', 'x')].map(codeOf),
    )
    await expect.poll(() => direct.get('/a', 'y')).toBeDefined()
    proxy.cut()
    expect(await lost).toEqual(['OUTCOME_UNKNOWN', 'OUTCOME_UNKNOWN', 'UNAVAILABLE'])
    await recovery(store)
    expect((await set(store, 'y', 1, { id: 'op', memo: '' })).status).toBe('repeated')
    expect([(await store.get('/a', 'x')).version, (await store.get('/a', 'y')).version]).toEqual([1, 1])
  })

  it('gives up a link that has gone silent, and makes a new one', async () => {
    const { proxy, url } = await proxied(await server())
    const store = await opened({ url })
    for (const connection of proxy.connections) connection.dropToServer = true
    expect(await Promise.all([store.epoch(), set(store, 'x', 1)].map(codeOf))).toEqual([
      'UNAVAILABLE',
      'OUTCOME_UNKNOWN',
    ])
    await recovery(store)
    expect(await store.get('/a', 'x')).toBeUndefined()
  })

  it('queues nothing while Redis is away, and has a new epoch after a restart', async () => {
    const redis = await server(['appendonly yes', 'appendfsync always'])
    const store = await opened({ url: redis.url })
    const epoch = await store.epoch()
    await set(store, 'kept', 1)
    await redis.stop()
    expect(await codeOf(store.epoch())).toBe('UNAVAILABLE')
    const calls = Array.from({ length: 500 }, () => [
      set(store, 'x', 1),
      store.reserve('/a'),
      store.get('/a', 'x'),
    ])
    expect(new Set(await Promise.all(calls.flat().map(codeOf)))).toEqual(new Set(['UNAVAILABLE']))
    await redis.start()
    await recovery(store)
    expect(await store.epoch()).not.toBe(epoch)
    expect([(await store.get('/a', 'kept')).json, await store.get('/a', 'x')]).toEqual(['1', undefined])
  })

  it('gives all hubs the same new epoch after a wipe', async () => {
    const redis = await server()
    const [a, b] = [await opened({ url: redis.url }), await opened({ url: redis.url })]
    const epoch = await a.epoch()
    expect(await b.epoch()).toBe(epoch)
    await redis.admin('FLUSHALL')
    await set(a, 'x', 1)
    expect(await b.epoch()).not.toBe(epoch)
    expect(await a.epoch()).toBe(await b.epoch())
  })

  it('keeps writes in order while the script cache is flushed', async () => {
    const redis = await server()
    const store = await opened({ url: redis.url })
    const writes = []
    for (let version = 0; version < 200; version++) {
      writes.push(store.write([{ collection: '/a', id: 'x', json: '1', ifVersion: version }]))
      await (version % 20 ? new Promise(setImmediate) : redis.admin('SCRIPT', 'FLUSH'))
    }
    expect((await Promise.all(writes)).filter(({ status }) => status !== 'applied')).toEqual([])
  })

  it('is unavailable on a demoted primary, and has a new epoch once that is promoted', async () => {
    const redis = await server()
    const [writer, idle] = [await opened({ url: redis.url }), await opened({ url: redis.url })]
    const epoch = await idle.epoch()
    await redis.admin('REPLICAOF', '127.0.0.1', await freePort())
    expect(await Promise.all([set(writer, 'x', 1), idle.epoch()].map(codeOf))).toEqual([
      'UNAVAILABLE',
      'UNAVAILABLE',
    ])
    expect(await codeOf(writer.get('/a', 'x'))).toBe('UNAVAILABLE')
    await redis.admin('REPLICAOF', 'NO', 'ONE')
    await Promise.all([recovery(writer), recovery(idle)])
    expect(await idle.epoch()).not.toBe(epoch)
    expect((await set(writer, 'x', 1)).outcomes[0].kind).toBe('created')
  })

  it('refuses new data when Redis is full, and still reads and deletes', async () => {
    const redis = await server()
    const store = await opened({ url: redis.url }, { '/*': ['n'] })
    await set(store, 'x', { n: 1 })
    await redis.admin('CONFIG', 'SET', 'maxmemory', 1)
    await expect(set(store, 'y', { n: 2 })).rejects.toMatchObject({
      code: 'UNAVAILABLE',
      message: expect.stringContaining('maxmemory'),
    })
    expect(await codeOf(store.write([{ collection: '/new', id: 'x', json: '1' }]))).toBe('UNAVAILABLE')
    expect([await codeOf(store.epoch()), await store.get('/a', 'y')]).toEqual(['fine', undefined])
    expect((await store.write([{ collection: '/a', id: 'x' }])).outcomes[0].kind).toBe('deleted')
  })

  it('follows a Sentinel failover', async () => {
    const primary = await server(['repl-diskless-sync-delay 0'])
    const replica = await server([`replicaof 127.0.0.1 ${primary.port}`])
    await expect.poll(() => primary.admin('INFO', 'replication')).toContain('state=online')
    const sentinel = await server(
      [`sentinel monitor main 127.0.0.1 ${primary.port} 1`, 'sentinel failover-timeout main 2000'],
      { sentinel: true },
    )
    const store = await opened({ sentinels: [{ host: '127.0.0.1', port: sentinel.port }], name: 'main' })
    const epoch = await store.epoch()
    await set(store, 'before', 1)
    await expect.poll(() => replica.admin('HLEN', 'pathwire:store:{/a}:rows')).toBe(1)
    await expect.poll(() => sentinel.admin('SENTINEL', 'FAILOVER', 'main').catch(String)).toBe('OK')
    await expect.poll(() => store.epoch().catch(() => epoch)).not.toBe(epoch)
    await set(store, 'after', 1)
    expect(await replica.admin('HKEYS', 'pathwire:store:{/a}:rows')).toEqual(['before', 'after'])
  })
})
