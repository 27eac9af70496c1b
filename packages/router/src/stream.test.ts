import { Readable } from 'node:stream'
import { afterEach, expect, test, vi } from 'vitest'
import { coded, drain, gate, idle, rig } from './rig.fixture'

afterEach(() => vi.useRealTimers())

test.each([[[]], [['a']], [['a', 0, 'c']]])(
  'the chunks %j reach a stream, and a pull as an array',
  async (all) => {
    const { app } = rig()
    app.on('generator', async function* () {
      yield* all
    })
    app.on('readable', () => Readable.from(all))
    for (const path of ['generator', 'readable']) {
      expect([await drain(app.stream(path)), await app.pull(path)]).toEqual([all, all])
    }
  },
)

test('end adds a last chunk, and a plain answer is one chunk', async () => {
  const { app } = rig()
  app.on('written', (request, response) => {
    for (let chunk = 0; chunk < 20; chunk++) request.write(chunk)
    response.end(20)
  })
  app.on('plain', () => [1, 2])
  expect(await drain(app.stream('written'))).toEqual([...Array(21).keys()])
  expect(await drain(app.stream('plain'))).toEqual([[1, 2]])
  expect(await app.request('plain').open()).toEqual({ value: [1, 2] })
})

test('a failure comes after the chunks before it', async () => {
  const { app } = rig()
  app.on('a', async function* () {
    yield 1
    throw new Error('cracked')
  })
  const chunks = app.stream('a')
  expect(await chunks.next()).toEqual({ done: false, value: 1 })
  await expect(chunks.next()).rejects.toThrow('cracked')
  await expect(drain(app.stream('ghost'))).rejects.toEqual(coded('NO_ROUTE'))
})

const endless = {
  generator: (state) =>
    async function* () {
      try {
        for (;;) yield ++state.made
      } finally {
        state.stopped = true
      }
    },
  writer: (state) => async (request) => {
    try {
      for (;;) await request.write(++state.made)
    } finally {
      state.stopped = request.signal.aborted
    }
  },
}

test.each(Object.keys(endless))(
  'a %s keeps the pace of its reader, and stops when it leaves',
  async (kind) => {
    const { app, errors } = rig()
    const state = { made: 0, stopped: false }
    app.on('a', endless[kind](state))
    for await (const read of app.stream('a')) {
      await idle()
      expect(state.made - read).toBeLessThanOrEqual(4)
      if (read === 20) break
    }
    await expect.poll(() => state.stopped).toBe(true)
    expect(errors).toEqual([])
  },
)

test('a slow reader is no time-out', async () => {
  vi.useFakeTimers()
  const { app } = rig()
  app.on('a', endless.generator({ made: 0 }))
  for await (const read of app.stream('a')) {
    await vi.advanceTimersByTimeAsync(60_000)
    expect(read).toBeLessThanOrEqual(10)
    if (read === 10) break
  }
  expect(vi.getTimerCount()).toBe(0)
})

test('leaving or aborting ends a read that is waiting', async () => {
  const { app, log } = rig()
  app.on('a', ({ signal }) => signal.addEventListener('abort', () => log.push('aborted')))
  const left = app.stream('a')
  const read = left.next()
  await left.return()
  expect((await read).done).toBe(true)

  const controller = new AbortController()
  const all = drain(app.request('a').signal(controller.signal).stream())
  controller.abort()
  await expect(all).rejects.toEqual(coded('ABORTED'))
  expect(log).toEqual(['aborted', 'aborted'])
})

test('a chunk written after the end is reported', async () => {
  const { app, errors } = rig()
  app.on('a', async (request) => {
    request.end(1)
    await request.write(2)
  })
  expect(await app.pull('a')).toBe(1)
  await idle()
  expect(errors).toEqual([coded('CLOSED')])
})

test('both ways at once, the source keeps the pace of the last reader and is released', async () => {
  const { app } = rig()
  const state = { made: 0, stopped: false }
  app.on('double', async function* ({ data }) {
    for await (const chunk of data) yield chunk * 2
  })
  for await (const chunk of app.stream('double', endless.generator(state)())) {
    await idle()
    expect(state.made - chunk / 2).toBeLessThanOrEqual(4)
    if (chunk === 40) break
  }
  await expect.poll(() => state.stopped).toBe(true)
})

test('each chunk of a request is progress, and a stalled one times out and wakes its reader', async () => {
  vi.useFakeTimers()
  const { app, log } = rig({ timeout: 100 })
  app.on('upload', async ({ data }) => {
    try {
      for await (const chunk of data) log.push(chunk)
    } catch (error) {
      log.push(error.code)
    }
  })
  const source = async function* () {
    for (const chunk of [1, 2, 3]) yield new Promise((resolve) => setTimeout(resolve, 80, chunk))
    await gate().opened
  }
  const failure = app.pull('upload', source()).catch(({ code }) => code)
  await vi.runAllTimersAsync()
  expect([await failure, log]).toEqual(['TIMEOUT', [1, 2, 3, 'TIMEOUT']])
})
