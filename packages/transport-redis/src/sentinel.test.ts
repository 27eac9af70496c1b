import { describeRedis } from '@pathwire/test-support'
import { expect, it } from 'vitest'
import { redisTransport } from './index'
import { connect, join, listen, ownRedis } from './rig.fixture'

describeRedis('with Sentinel', () => {
  it('follows a failover, as a bus and as a transport', async () => {
    const primary = await ownRedis(['repl-diskless-sync-delay 0'])
    const replica = await ownRedis([`replicaof 127.0.0.1 ${primary.port}`])
    await expect.poll(() => replica.admin.info('replication')).toContain('master_link_status:up')
    const sentinel = await ownRedis(
      [`sentinel monitor main 127.0.0.1 ${primary.port} 1`, 'sentinel down-after-milliseconds main 5000'],
      { sentinel: true },
    )
    const options = { sentinels: [{ host: '127.0.0.1', port: sentinel.port }], name: 'main' }
    const [a, b] = [join('a', options), join('b', options)]
    await expect.poll(() => a.health().then(() => b.health())).toEqual(['a', 'b'])
    await listen('hub', options)
    const transport = redisTransport(options)
    const before = await connect(transport)
    expect(before.hub).toBe('hub')

    // The old primary stays up, so only Sentinel's word can move the connections.
    await expect.poll(() => sentinel.admin.call('SENTINEL', 'FAILOVER', 'main').catch(String)).toBe('OK')
    await expect.poll(() => replica.admin.pubsub('CHANNELS', 'pathwire:bus:hub:*')).toHaveLength(2)
    await expect.poll(() => a.health().then(() => b.health())).toEqual(['a', 'b'])
    a.send('b', 'after')
    await expect.poll(() => b.texts).toEqual(['after'])
    await expect.poll(() => before.closed).toBe(true)
    await expect.poll(async () => (await connect(transport)).hub).toBe('hub')
  })
})
