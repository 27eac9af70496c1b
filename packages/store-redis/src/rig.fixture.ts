import { startRedis, tcpProxy } from '@pathwire/test-support'
import { Redis } from 'ioredis'
import { expect, onTestFinished } from 'vitest'
import { redisStore } from './index'

/** A Redis for one test, with `admin` to send it one command. */
export const server = async (config = [], options = {}) => {
  const redis = await startRedis(config, options)
  onTestFinished(() => redis.close())
  const admin = async (...command) => {
    const client = new Redis(redis.url, { retryStrategy: null, enableReadyCheck: false }).on(
      'error',
      () => {},
    )
    try {
      return await client.call(...command)
    } finally {
      client.disconnect()
    }
  }
  return { ...redis, admin }
}

export const proxied = async (redis) => {
  const proxy = await tcpProxy(redis.port)
  onTestFinished(() => proxy.close())
  return { proxy, url: `redis://127.0.0.1:${proxy.port}` }
}

export const opened = async (options, indexes = {}) => {
  const store = redisStore(options)
  await store.open(indexes)
  onTestFinished(() => store.close())
  return store
}

export const set = (store, id, value, operation) =>
  store.write([{ collection: '/a', id: `${id}`, json: JSON.stringify(value) }], operation)

export const codeOf = (promise) =>
  promise.then(
    () => 'fine',
    (error) => error.code,
  )

export const recovery = (store) => expect.poll(() => codeOf(store.epoch())).toBe('fine')
