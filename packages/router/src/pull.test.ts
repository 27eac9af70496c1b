import { getEventListeners } from 'node:events'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { router } from './index'
import { coded, gate, idle, rig } from './rig.fixture'

afterEach(() => {
  vi.useRealTimers()
  vi.unstubAllGlobals()
})

test.each([0, '', false, null, Number.NaN])('%j is an answer, however it is given', async (value) => {
  const { app } = rig()
  app.on({ a: () => value, b: async () => value, c: ({ end }) => end(value), d: (_, { end }) => end(value) })
  expect(await Promise.all([...'abcd'].map((path) => app.pull(path)))).toEqual([value, value, value, value])
})

test('with a callback it finishes synchronously, with no timer or signal', () => {
  const { app, pass } = rig()
  app.on({ '**': pass('guard'), echo: ({ data, headers }) => [data, headers] })
  vi.stubGlobal('setTimeout', undefined)
  vi.stubGlobal('AbortController', undefined)
  const callback = vi.fn()
  app.pull('echo', callback)
  app.pull('echo', 1, callback)
  app.pull('echo', 1, { h: 2 }, callback)
  vi.unstubAllGlobals()
  expect(callback.mock.calls).toEqual([
    [null, [undefined, {}]],
    [null, [1, {}]],
    [null, [1, { h: 2 }]],
  ])
})

test('every way to fail reaches the caller', async () => {
  const { app } = rig()
  const error = new Error('cracked')
  app.on({
    a: () => error,
    b: async () => error,
    c: () => Promise.reject(error),
    d: (request) => request.error(error),
    e: (request) => request.next(error),
    f: (_, response) => response.success(() => 1)(error),
    g() {
      throw error
    },
    text: (_, response) => response.error('Too hot.'),
    nothing: () => Promise.reject(),
  })
  for (const path of 'abcdefg') await expect(app.pull(path)).rejects.toBe(error)
  await expect(app.pull('text')).rejects.toMatchObject({ code: 'FAILED', message: 'Too hot.', path: 'text' })
  await expect(app.pull('nothing')).rejects.toThrow('no Error')
  await expect(app.pull('ghost')).rejects.toEqual(coded('NO_ROUTE', '"ghost"'))
  await expect(app.pull(7)).rejects.toEqual(coded('BAD_ROUTE'))
})

test('it settles once; a later failure and a throwing callback go to onError', () => {
  const { app, errors } = rig()
  app.on('a', (request) => {
    request.end(1)
    request.end(2)
    throw new Error('late')
  })
  const callback = vi.fn(() => {
    throw new Error('callback')
  })
  app.pull('a', callback)
  expect(callback.mock.calls).toEqual([[null, 1]])
  expect(errors.map(({ message }) => message)).toEqual(['callback', 'late'])
})

test('success makes an error-first callback', async () => {
  const { app } = rig()
  app.on(
    'sum',
    (_, response) =>
      void setImmediate(
        response.success((a, b) => a + b),
        null,
        1,
        2,
      ),
  )
  app.on('same', (_, response) => void setImmediate(response.success(), null, 'result'))
  expect([await app.pull('sum'), await app.pull('same')]).toEqual([3, 'result'])
})

test('the request describes the call, and is also this', async () => {
  const { app } = rig()
  app.on('-v=1 -rank=chief pots/:id', function (request) {
    const { path, params, tags, query, last, user } = request
    return { same: this === request, path, params, tags, query, user, rank: last.tags.rank }
  })
  expect(await app.dispatch('//pots/7/', { data: 5, tags: { v: 1 }, user: 'ada' })).toEqual({
    same: true,
    path: 'pots/7',
    params: { id: '7' },
    tags: { v: 1 },
    query: 5,
    user: 'ada',
    rank: 'chief',
  })
  for (const key of ['next', 'params', '__proto__']) {
    await expect(app.dispatch('pots/7', { [key]: 1 })).rejects.toEqual(coded('BAD_VALUE', key))
  }
})

test('headers.meta and tag() filter alike, and meta cannot undo tag()', async () => {
  const { app } = rig()
  app.on({ '-v=1 a': () => 1, '-v=2 a': () => 2 })
  expect(await app.pull('a', null, { meta: { v: 2 } })).toBe(2)
  expect(
    await app
      .request('a')
      .tag({ v: 2 })
      .headers({ meta: { v: 1 } })
      .pull(),
  ).toBe(2)
  await expect(app.pull('a', null, { meta: 'v' })).rejects.toEqual(coded('BAD_VALUE', 'meta'))
})

describe('middleware', () => {
  test('keeps its own params, and later steps see what it sets', async () => {
    const { app, log } = rig()
    app.on('load/:key', async (request) => {
      Object.assign(request, { loaded: request.params.key, query: 'replaced' })
      request.next()
      await null
      log.push(request.params, request.hasNext())
    })
    app.on('load/:id -> pots/:id', (request) => [
      request.loaded,
      request.data,
      request.params,
      request.hasNext(),
    ])
    expect(await app.pull('pots/7')).toEqual(['7', 'replaced', { id: '7' }, false])
    expect(log).toEqual([{ key: '7' }, true])
  })

  test('may answer instead of passing on, but not after', async () => {
    const { app } = rig()
    app.on('a/+', (request) => (request.data ? 'cached' : (request.next() ?? 'ignored')))
    app.on('a', () => idle().then(() => 'fresh'))
    expect([await app.pull('a', true), await app.pull('a')]).toEqual(['cached', 'fresh'])
  })

  test('cannot skip the next guard by passing on twice, nor pass on after failing', async () => {
    const { app, log, note } = rig()
    app.on('**', async (request) => {
      request.next()
      await null
      request.next()
    })
    app.on('a/+', async (request) => {
      await idle()
      request.error('No.')
      request.next()
    })
    app.on('a', note('reached'))
    await expect(app.pull('a')).rejects.toThrow('No.')
    expect(log).toEqual([])
  })

  test('a step called as an endpoint ends the call by next, unless it answers', async () => {
    const { app, pass } = rig()
    app.on({ check: pass('check'), both: (request) => request.next() ?? 'answer' })
    expect([await app.pull('check'), await app.pull('both')]).toEqual([undefined, 'answer'])
  })

  test('a missing step fails the call', async () => {
    const { app } = rig()
    app.on('ghost -> a', () => 1)
    await expect(app.pull('a')).rejects.toEqual(coded('BAD_ROUTE', '"ghost"'))
  })
})

describe('time', () => {
  test('a step that does nothing for 10 s is named, and cannot pass on afterwards', async () => {
    vi.useFakeTimers()
    const { app, log, note } = rig()
    let stalled
    app.on('idle/**', (request) => {
      stalled = request
    })
    app.on('idle/a', note('reached'))
    const callback = vi.fn()
    app.pull('idle/a', callback)
    vi.advanceTimersByTime(9_999)
    expect(callback).not.toHaveBeenCalled()
    vi.advanceTimersByTime(1)
    stalled.next()
    expect(callback.mock.calls).toEqual([[coded('TIMEOUT', '"idle/**"')]])
    expect([log, stalled.signal.aborted]).toEqual([[], true])
  })

  test('each step and each chunk starts the clock again, and the end stops it', async () => {
    vi.useFakeTimers()
    const { app } = rig({ timeout: 100 })
    const pause = () => new Promise((resolve) => setTimeout(resolve, 80))
    app.on('a/+', (request) => pause().then(request.next))
    app.on('a', async function* () {
      for (const chunk of [1, 2]) yield pause().then(() => chunk)
    })
    const answer = app.pull('a')
    await vi.advanceTimersByTimeAsync(240)
    expect([await answer, vi.getTimerCount()]).toEqual([[1, 2], 0])
  })

  test.each([0, -1, Number.NaN, '5'])('a timeout of %j is refused', (timeout) => {
    expect(() => router({ timeout })).toThrow(coded('BAD_CONFIG'))
  })
})

test('a signal cancels the call, before or during it, and is let go of', async () => {
  const { app, errors } = rig({ timeout: Number.POSITIVE_INFINITY })
  const { open, opened } = gate()
  const handler = vi.fn(async ({ signal }) => {
    await opened
    signal.throwIfAborted()
    return 1
  })
  app.on('a', handler)
  const controller = new AbortController()
  const call = app.request('a').signal(controller.signal)
  const answer = call.pull()
  controller.abort()
  await expect(answer).rejects.toEqual(coded('ABORTED'))
  await expect(call.pull()).rejects.toEqual(coded('ABORTED'))
  open()
  const { signal } = new AbortController()
  await app.dispatch('a', { signal })
  expect([handler.mock.calls.length, errors, getEventListeners(signal, 'abort')]).toEqual([2, [], []])
})
