import { startRedis, tcpProxy } from '@pathwire/test-support'
import { Redis } from 'ioredis'
import { expect, onTestFinished } from 'vitest'
import { redisBus, redisTransport } from './index'

export const LONG_MS = 60_000

/** A Redis for one test, with a client to inspect it. */
export const ownRedis = async (config = [], options = {}) => {
  const redis = await startRedis(config, options)
  const admin = new Redis(redis.url, { lazyConnect: true, retryStrategy: () => 20 }).on('error', () => {})
  onTestFinished(() => {
    admin.disconnect()
    return redis.close()
  })
  const clients = async () => (await admin.client('LIST')).trim().split('\n').length - 1
  return { ...redis, admin, clients }
}

export const proxyTo = async ({ port }) => {
  const proxy = await tcpProxy(port)
  onTestFinished(() => proxy.close())
  const subscriber = () => [...proxy.connections].findLast(({ greeting }) => /subscribe/i.test(greeting))
  const publisher = () => [...proxy.connections].findLast(({ greeting }) => /\bdel\b/i.test(greeting))
  return Object.assign(proxy, { url: `redis://127.0.0.1:${proxy.port}`, subscriber, publisher })
}

export const join = (name, options) => {
  const texts = []
  const member = redisBus(options).join(name, (text) => texts.push(text))
  onTestFinished(() => member.close())
  /** The living hubs, or the code of the failure. */
  const health = (leaseMs = 2000) =>
    member.renew(leaseMs).then(
      (hubs) => hubs.sort(),
      ({ code }) => code,
    )
  return { ...member, texts, health }
}

/** A hub that answers `who?` with its name, and records each link. */
export const listen = async (name, options) => {
  const links = []
  const listening = await redisTransport(options).listen(
    (link) => {
      const record = { link, texts: [], closed: false }
      links.push(record)
      return {
        message: (text) => (text === 'who?' ? link.send(name) : record.texts.push(text)),
        close: () => Object.assign(record, { closed: true }),
      }
    },
    { maxBytes: 1_000_000 },
  )
  onTestFinished(() => listening.close())
  return { links, close: listening.close }
}

/** One attempt to connect. `hub` is the name of the hub that answered, if any did. */
export const connect = async (transport) => {
  const record = { texts: [], closed: false }
  record.link = transport.connect({
    message: (text) => record.texts.push(text),
    close: () => Object.assign(record, { closed: true }),
  })
  onTestFinished(() => record.link.close())
  record.link.send('who?')
  await expect.poll(() => record.closed || record.texts.length > 0).toBe(true)
  record.hub = record.texts.shift()
  return record
}
