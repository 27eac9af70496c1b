import { afterEach, beforeEach, expect, it, vi } from 'vitest'
import { createLane } from './lane'

beforeEach(() => void vi.useFakeTimers())
afterEach(() => void vi.useRealTimers())

it('runs a bounded number at a time, in order, refuses past its queue, and leaves no timer', async () => {
  const lane = createLane('push.test', { concurrency: 2, queueSize: 2, timeout: 100 })
  const running = []
  const results = [0, 1, 2, 3, 4].map((id) =>
    lane(
      () =>
        new Promise((resolve, reject) => running.push(() => (id ? resolve(id) : reject({ code: 'FAILED' })))),
    ).catch((error) => error.code),
  )
  for (const [index, started] of [2, 3, 4, 4].entries()) {
    expect(running).toHaveLength(started)
    running[index]()
    await vi.advanceTimersByTimeAsync(0)
  }
  expect(await Promise.all(results)).toEqual(['FAILED', 1, 2, 3, 'LIMIT'])
  expect(vi.getTimerCount()).toBe(0)
})

it('counts the wait towards the time-out, and gets its place back from a task that never ends', async () => {
  const lane = createLane('push.test', { concurrency: 1, queueSize: 5, timeout: 100 })
  const signals = []
  const codes = []
  const stall = () =>
    lane((signal) => new Promise(() => signals.push(signal))).catch((error) => codes.push(error.code))
  stall()
  await vi.advanceTimersByTimeAsync(60)
  stall()
  await vi.advanceTimersByTimeAsync(99)
  expect(signals.map((signal) => signal.aborted)).toEqual([true, false])
  await vi.advanceTimersByTimeAsync(1)
  expect(codes).toEqual(['TIMEOUT', 'TIMEOUT'])
  expect(await lane(async () => 'free')).toBe('free')
})
