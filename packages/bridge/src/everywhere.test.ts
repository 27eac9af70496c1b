import { PathwireError } from '@pathwire/core'
import { describe, expect, test, vi } from 'vitest'
import { coded, createApp, drain, overHttp, startHub } from './rig.fixture'

const failure = ({ code, message }) => new PathwireError(code, message)

/** Each way to reach a set of routes, behind the same three calls. */
const ways = {
  async 'in process'(routes, options) {
    const { app, errors } = createApp(routes, options)
    return { errors, pull: app.pull, collect: app.collect, push: app.push, stream: app.stream }
  },

  async 'over ws'(routes, options) {
    const hub = await startHub()
    const { errors } = await hub.node(routes, options)
    const { app } = await hub.node()
    return { errors, pull: app.pull, collect: app.collect, push: app.push, stream: app.stream }
  },

  async 'over HTTP'(routes, options) {
    const { app, errors } = createApp(routes, options)
    const fetch = await overHttp(app)
    const post = async (path, data = {}, headers = {}) => {
      const response = await fetch(typeof path === 'string' ? path : path.map(encodeURIComponent).join('/'), {
        method: 'POST',
        headers: { 'content-type': 'application/json', accept: 'application/x-ndjson', ...headers },
        body: JSON.stringify(data),
      })
      if (!response.ok) throw failure((await response.json()).error)
      return response
    }
    const pull = async (...call) => (await post(...call)).json()
    async function* stream(...call) {
      let rest = ''
      for await (const text of (await post(...call)).body.pipeThrough(new TextDecoderStream())) {
        const lines = (rest + text).split('\n')
        rest = lines.pop()
        for (const line of lines) yield JSON.parse(line)
      }
    }
    return { errors, pull, collect: pull, push: post, stream }
  },
}

const shop = {
  'shop/main/**': (request) =>
    request.headers.key === 'brass' ? request.next() : new PathwireError('FORBIDDEN', 'Staff only.'),
  'count/:n': (request) => Object.assign(request, { count: Number(request.params.n) }).next(),
  '-public shop/:id/till': ({ params, data }) => ({ shop: params.id, data }),
  '-public lot/:n(\\d+)': () => 'number',
  '-public lot/:name': () => 'name',
  '-public lot/top': () => 'literal',
  '-public :any/:other/deep': () => 'fallback',
  '-public lot/:n(\\d+)/deep': () => 'deep',
  '-public echo': ({ data }) => data,
  '-public /': () => 'root',
  '-public sold-out': (request) => request.error('Sold out.'),
  async *'-public count/:n -> numbers/:n'({ count }) {
    for (let n = 0; n < count; n++) yield n % 2 ? n : `${n}\n`
  },
  'collect -public stock/clay': () => 3,
  'collect -public stock/:item': ({ params }) => params.item,
  'collect -public stock/:item(\\d+)': () => 'not asked',
  'collect -public stock/clay OR stock/sand': (request) => request.error('Not counted.'),
}

describe.each(Object.keys(ways))('%s', (way) => {
  test('one set of routes gives the same answers', async () => {
    const { pull, collect, stream, errors } = await ways[way](shop)
    expect(await pull('shop/7/till', { n: [1] })).toEqual({ shop: '7', data: { n: [1] } })
    expect(await pull('shop/main/till', 1, { key: 'brass' })).toEqual({ shop: 'main', data: 1 })
    await expect(pull('shop/main/till')).rejects.toEqual(coded('FORBIDDEN', 'Staff only.'))
    await expect(pull('sold-out')).rejects.toEqual(coded('FAILED', 'Sold out.'))
    await expect(pull('ghost')).rejects.toEqual(coded('NO_ROUTE'))
    const answers = ['lot/1', 'lot/a', 'lot/top', 'lot/1/deep', 'lot/a/deep', ''].map((path) => pull(path))
    expect(await Promise.all(answers)).toEqual(['number', 'name', 'literal', 'deep', 'fallback', 'root'])
    for (const value of [0, '', false, null]) expect(await pull('echo', value)).toBe(value)
    expect(await drain(stream('numbers/3'))).toEqual(['0\n', 1, '2\n'])
    expect(await drain(stream('numbers/0'))).toEqual([])
    expect(await collect('stock/clay')).toEqual({
      values: [3, 'clay'],
      errors: [coded('FAILED', 'Not counted.')],
    })
    expect(errors).toEqual([])
  })

  test('any text is one segment, and arrives as it was', async () => {
    const { pull } = await ways[way](shop)
    for (const text of [
      'a/b',
      '../main',
      '%6Dain',
      '%2F',
      '%',
      '*',
      '**',
      ':id',
      '[main]',
      'a b?c#d',
      'é😀',
      '\n',
    ]) {
      expect(await pull(['shop', text, 'till'], 1)).toEqual({ shop: text, data: 1 })
    }
  })

  test('a push reaches each match once', async () => {
    const log = []
    const { push } = await ways[way]({
      'push -public bell/:x OR bell/big': (data) => void log.push(`either ${data}`),
      'push -public -one -priority=1 :x/big': (data) => void log.push(`once ${data}`),
    })
    await push('bell/big', 1)
    await push('bell/big', 2)
    await expect.poll(() => log).toEqual(['once 1', 'either 1', 'either 2'])
  })

  test('100 MB reach a slow reader while the producer stays a bounded way ahead', async () => {
    const chunk = 'x'.repeat(50_000)
    let made = 0
    const { stream } = await ways[way]({
      async *'-public big'() {
        for (; made < 2_000; made++) yield chunk
      },
    })
    let read = 0
    let ahead = 0
    for await (const received of stream('big')) {
      if (received === chunk) read++
      // Now and then the reader rests for as long as the producer can go on without it.
      for (let quiet = read % 400 === 1 ? 0 : 200; quiet < 200; quiet++) {
        const before = made
        await new Promise((resolve) => setImmediate(resolve))
        if (made > before) quiet = 0
      }
      ahead = Math.max(ahead, made - read)
    }
    expect(read * chunk.length).toBe(100_000_000)
    // Over HTTP the kernel's socket buffers are the window, and Linux may grow them to tens of megabytes.
    expect(ahead * chunk.length).toBeLessThan(way === 'over HTTP' ? 50_000_000 : 1_000_000)
  })

  test('a reader that leaves stops the producer', async () => {
    const stopped = vi.fn()
    const { stream, errors } = await ways[way]({
      async *'-public endless'({ signal }) {
        try {
          for (;;) yield 'x'.repeat(10_000)
        } finally {
          stopped(signal.aborted)
        }
      },
    })
    for await (const _ of stream('endless')) break
    await expect.poll(() => stopped.mock.calls).toEqual([[true]])
    expect(errors).toEqual([])
  })
})

describe.each(['over ws', 'over HTTP'])('from outside, %s', (way) => {
  test('a route without -public cannot be reached', async () => {
    const secret = vi.fn(() => 'secret')
    const heard = vi.fn()
    const { pull, collect, push } = await ways[way]({
      '-public -unfilterable **': (request) => request.next(),
      '-unfilterable a/secret': secret,
      'collect -unfilterable b/secret': secret,
      'push -unfilterable c/secret': secret,
      '-public=false d': secret,
      '-public a/:x': () => 'open',
      'collect -public b/:x': () => 'open',
      'push -public c/:x': heard,
      e: secret,
    })
    for (const headers of [{}, { meta: { public: false } }, { meta: { unfilterable: true } }]) {
      expect(await pull('a/secret', 1, headers).catch(({ code }) => code)).toMatch(/^(open|NO_ROUTE)$/)
      for (const path of 'de') await expect(pull(path, 1, headers)).rejects.toEqual(coded('NO_ROUTE'))
    }
    expect(await collect('b/secret')).toEqual({ values: ['open'], errors: [] })
    await push('c/secret')
    await expect.poll(() => heard).toHaveBeenCalledOnce()
    expect(secret).not.toHaveBeenCalled()
  })

  test('input lands in data and headers alone', async () => {
    const { pull } = await ways[way]({
      '-public -v=1 me': ({ user, sender, tags, params, data }) => [
        user,
        sender?.admin,
        tags,
        params,
        data.admin,
      ],
    })
    const forged = JSON.parse('{"user":"root","sender":{"admin":1},"tags":{"a":1},"__proto__":{"admin":1}}')
    expect(await pull('me', forged, { user: 'root', meta: { v: 1 } })).toEqual([null, null, {}, {}, null])
  })

  test('the text of an exception and the names of private routes stay on the server', async () => {
    const fail = () => Promise.reject(new Error('secret'))
    const routes = {
      '-public thrown': fail,
      '-public returned': () => new Error('secret'),
      '-public text': () => Promise.reject('secret'),
      '-public secret/missing -> broken': () => 1,
      'secret/idle': () => {},
      '-public secret/idle -> slow': () => 1,
      'collect -public poll': fail,
    }
    const { pull, collect, errors } = await ways[way](routes, { timeout: 20 })
    const failures = await Promise.all(
      ['thrown', 'returned', 'text', 'broken', 'slow'].map((path) => pull(path).catch((error) => error)),
    )
    failures.push(...(await collect('poll')).errors)
    expect(failures.map(({ code }) => code)).toEqual([
      'FAILED',
      'FAILED',
      'FAILED',
      'FAILED',
      'TIMEOUT',
      'FAILED',
    ])
    expect(failures.map(({ message }) => message).join()).not.toContain('secret')
    expect(errors.filter(({ message }) => message.includes('secret'))).toHaveLength(6)
  })
})
