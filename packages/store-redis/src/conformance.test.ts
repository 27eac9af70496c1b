import { randomUUID } from 'node:crypto'
import { describeRedis, startRedis } from '@pathwire/test-support'
import { testStore } from '@pathwire/testkit'
import { afterAll, beforeAll } from 'vitest'
import { redisStore } from './index'

describeRedis('on a real server', () => {
  let redis
  beforeAll(async () => {
    redis = await startRedis()
  })
  afterAll(() => redis.close())

  testStore('Redis', () => redisStore({ url: redis.url, prefix: randomUUID() }))
})
