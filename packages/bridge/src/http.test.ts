import { PathwireError } from '@pathwire/core'
import { expect, test, vi } from 'vitest'
import { toFetchHandler } from './index'
import { coded, createApp, overHttp } from './rig.fixture'

const start = async (routes, options) => {
  const { app, errors } = createApp(routes)
  return { errors, fetch: await overHttp(app, options) }
}

const echo = { '-public echo': ({ data }) => data }
const post = (body, type) => ({
  method: 'POST',
  body,
  headers: type && { 'content-type': type },
  duplex: 'half',
})

test('chooses by -method, then takes a route that names none', async () => {
  const { fetch } = await start({
    '-public pot': () => 'any',
    '-public -method=GET OR -method=put pot': ({ last }) => last.tags.method,
    '-public -method=PUT shelf/top': () => 'literal',
    '-public -method=GET shelf/:slot': () => 'param',
    '-method=DELETE shelf/top': () => 'private',
  })
  const ask = async (method, path) => (await fetch(path, { method })).json()
  expect([await ask('GET', 'pot'), await ask('PUT', 'pot'), await ask('POST', 'pot')]).toEqual([
    'GET',
    'put',
    'any',
  ])
  expect(await ask('GET', 'shelf/top')).toBe('param')
  const refusal = await fetch('shelf/top', { method: 'DELETE' })
  expect([refusal.status, refusal.headers.get('allow')]).toEqual([405, 'GET, HEAD, PUT'])
  const head = await fetch('shelf/top', { method: 'HEAD' })
  expect([head.status, head.headers.get('content-type'), await head.text()]).toEqual([
    200,
    'application/json',
    '',
  ])
})

test('a push takes a POST, and never a GET', async () => {
  const heard = vi.fn()
  const { fetch } = await start({ 'push -public bell': heard })
  expect([(await fetch('bell')).status, (await fetch('bell', post())).status]).toEqual([405, 202])
  expect(heard).toHaveBeenCalledOnce()
})

test('a private route looks like none', async () => {
  const { fetch } = await start({ '-method=PUT secret': () => 1 })
  const [secret, ghost] = [await fetch('secret'), await fetch('ghost')]
  expect([secret.status, await secret.text()]).toEqual([404, await ghost.text()])
})

test('every spelling of a path meets its guard, and a malformed one is refused', async () => {
  const { fetch } = await start({
    'shop/main/**': () => new PathwireError('FORBIDDEN', 'No.'),
    '-public shop/:id/till': () => 1,
  })
  for (const path of [
    'shop/%6Dain/till',
    '/shop//main/till/',
    'shop/x/%2e%2e/main/till',
    '%73hop/main/till?a',
  ]) {
    expect((await fetch(path)).status).toBe(403)
  }
  expect((await fetch('shop/main%2Ftill')).status).toBe(404)
  expect((await fetch('shop/%E0/till')).status).toBe(400)
})

test('reads the query, JSON, forms, text and bytes', async () => {
  const { fetch } = await start({ ...echo, '-public file': ({ data }) => data.file.text() })
  const ask = async (...call) => (await fetch(...call)).json()
  expect(await ask('echo')).toEqual({})
  expect(await ask('echo?a=1&a=2&b=x+y')).toEqual({ a: ['1', '2'], b: 'x y' })
  expect(Object.keys(await ask('echo?__proto__=1&constructor=2'))).toEqual(['__proto__', 'constructor'])
  expect(await ask('echo?a=1&b=1', post('{"b":2}', 'Application/JSON; charset=utf-8'))).toEqual({
    a: '1',
    b: 2,
  })
  expect(await ask('echo', post(new URLSearchParams('a=é&a=2')))).toEqual({ a: ['é', '2'] })
  expect(await ask('echo', post('plain'))).toBe('plain')
  const form = new FormData()
  form.set('file', new Blob(['content']), 'note.txt')
  expect(await ask('file', post(form))).toBe('content')
  const bytes = await fetch('echo', post(new Uint8Array([0, 255])))
  expect(new Uint8Array(await bytes.arrayBuffer())).toEqual(new Uint8Array([0, 255]))
})

test.each([
  ['echo', '{', 'application/json'],
  ['echo', 'x', 'multipart/form-data'],
  ['echo?lost=1', '[1]', 'application/json'],
])('%s with the body %j as %s is a 400', async (path, body, type) => {
  const response = await (await start(echo)).fetch(path, post(body, type))
  expect([response.status, await response.json()]).toEqual([400, { error: coded('BAD_VALUE') }])
})

test('a body past the limit is a 413, with or without a length', async () => {
  const { fetch } = await start(echo, { bodyLimit: 10 })
  expect((await fetch('echo', post('x'.repeat(10)))).status).toBe(200)
  for (const body of ['x'.repeat(11), new Blob(['x'.repeat(11)]).stream()]) {
    const response = await fetch('echo', post(body))
    expect([response.status, await response.json()]).toEqual([
      413,
      { error: coded('LIMIT', 'bodyLimit, 10') },
    ])
  }
  expect(() => toFetchHandler(createApp().app, { bodyLimit: '1mb' })).toThrow(coded('BAD_CONFIG'))
})

test('error codes become statuses', async () => {
  const { fetch } = await start({ '-public :code': ({ params }) => new PathwireError(params.code, 'Why.') })
  const statuses = { BAD_VALUE: 400, FORBIDDEN: 403, NOT_FOUND: 404, CONFLICT: 409, LIMIT: 429, TIMEOUT: 504 }
  for (const [code, status] of Object.entries(statuses)) {
    const response = await fetch(code)
    expect([response.status, await response.json()]).toEqual([status, { error: coded(code) }])
  }
})

test('no answer is a 204, a Response goes as it is, and what is not JSON is a 500', async () => {
  const { fetch, errors } = await start({
    '-public none': ({ end }) => end(),
    '-public own': () => new Response('made', { status: 201 }),
    '-public big': () => 1n,
  })
  const statuses = await Promise.all(['none', 'own', 'big'].map(async (path) => (await fetch(path)).status))
  expect([statuses, errors]).toEqual([[204, 201, 500], [expect.any(TypeError)]])
})

test.each([
  [['', '<p>', 'é'], 'text/plain; charset=utf-8', '<p>é'],
  [[new Uint8Array([97]), new Uint8Array([98])], 'application/octet-stream', 'ab'],
  [[{ a: 1 }, 'b', undefined], 'application/x-ndjson', '{"a":1}\n"b"\nnull\n'],
])('the chunks %j go as %s', async (chunks, type, text) => {
  const { fetch } = await start({
    async *'-public a'() {
      yield* chunks
    },
  })
  const response = await fetch('a')
  expect([response.headers.get('content-type'), await response.text()]).toEqual([type, text])
})

test.each([1, 50])('a stream that fails after %i chunks never looks complete', async (count) => {
  const quiet = vi.spyOn(console, 'error').mockImplementation(() => {})
  const { fetch, errors } = await start({
    async *'-public a'() {
      yield* Array(count).fill('x')
      throw new Error('secret')
    },
  })
  await expect(fetch('a').then((response) => response.text())).rejects.toThrow(TypeError)
  expect(errors).toEqual([new Error('secret')])
  quiet.mockRestore()
})

test('a caller that hangs up aborts the handler', async () => {
  const controller = new AbortController()
  const aborted = vi.fn()
  const { fetch, errors } = await start({
    '-public a'({ signal }) {
      signal.addEventListener('abort', aborted)
      controller.abort()
    },
  })
  await expect(fetch('a', { signal: controller.signal })).rejects.toThrow()
  await expect.poll(() => aborted).toHaveBeenCalledOnce()
  expect(errors).toEqual([])
})

test('guards a name in either Unicode form', async () => {
  const { fetch } = await start({
    'caf\u00e9/**': (request) => request.error('Closed.'),
    '-public :shop/till': ({ params }) => params.shop,
  })
  const opens = async (shop) => (await fetch(`${shop}/till`)).ok
  expect([await opens('bar'), await opens('caf%C3%A9'), await opens('cafe%CC%81')]).toEqual([
    true,
    false,
    false,
  ])
})
