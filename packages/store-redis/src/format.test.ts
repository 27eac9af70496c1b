import { describeRedis } from '@pathwire/test-support'
import { expect, it } from 'vitest'
import { expectFixtureData, indexes, MESSAGES, readLines } from '../../store/src/format-1.fixture'
import { opened, server } from './rig.fixture'

describeRedis('stored data', () => {
  it('opens a data set of format 1 whole', async () => {
    const redis = await server()
    // Commands, unlike a dump, load into every version of Redis.
    for (const command of readLines(new URL('../fixtures/format-1.jsonl', import.meta.url)))
      await redis.admin(...command)
    const store = await opened({ url: redis.url }, indexes)
    await expectFixtureData(store)
    const { outcome, memo } = await store.recall(MESSAGES, 'kept')
    expect([outcome, memo]).toEqual([{ kind: 'created', version: 1, created: 3 }, 'a memo'])
  })
})
