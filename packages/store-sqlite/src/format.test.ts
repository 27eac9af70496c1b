import { copyFileSync } from 'node:fs'
import { join } from 'node:path'
import { tempFolder } from '@pathwire/test-support'
import { expect, it, onTestFinished, vi } from 'vitest'
import { expectFixtureData, indexes, MESSAGES } from '../../store/src/format-1.fixture'
import { sqliteStore } from './index'

it('opens a database of format 1 whole', async () => {
  const file = join(tempFolder(), 'data.db')
  copyFileSync(new URL('../fixtures/format-1.db', import.meta.url), file)
  const store = sqliteStore(file)
  await store.open(indexes)
  onTestFinished(() => store.close())
  await expectFixtureData(store)

  // The fixture was written at time 0.
  const clock = vi.spyOn(Date, 'now').mockReturnValue(1)
  onTestFinished(() => clock.mockRestore())
  expect(await store.recall(MESSAGES, 'kept')).toEqual({
    outcome: { kind: 'created', version: 1, created: 3 },
    memo: 'a memo',
  })
})
