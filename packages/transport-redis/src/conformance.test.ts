import { randomUUID } from 'node:crypto'
import { describeRedis, startRedis } from '@pathwire/test-support'
import { testBus, testTransport } from '@pathwire/testkit'
import { afterAll, beforeAll } from 'vitest'
import { redisBus, redisTransport } from './index'

describeRedis('on a real Redis', () => {
  let redis
  beforeAll(async () => {
    redis = await startRedis()
  })
  afterAll(() => redis.close())

  testTransport('Redis', () => redisTransport({ url: redis.url, prefix: randomUUID() }))
  testBus('Redis', () => redisBus({ url: redis.url, prefix: randomUUID() }))
  testBus('Redis on RESP2', () => redisBus({ url: redis.url, prefix: `[*]{${randomUUID()}}`, protocol: 2 }))
})
