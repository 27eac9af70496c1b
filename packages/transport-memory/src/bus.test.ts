import { afterEach, expect, it, vi } from 'vitest'
import { memoryBus } from './index'

afterEach(() => vi.useRealTimers())

it('times leases by Date.now()', async () => {
  vi.useFakeTimers()
  const bus = memoryBus()
  const [a, b] = [bus.join('a', () => {}), bus.join('b', () => {})]
  await a.renew(5000)
  vi.advanceTimersByTime(5000)
  expect(await b.renew(5000)).toEqual(['a', 'b'])
  vi.advanceTimersByTime(1)
  expect(await b.renew(5000)).toEqual(['b'])
})
