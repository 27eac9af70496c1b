import { expect, test, vi } from 'vitest'
import { coded, rig } from './rig.fixture'

const nothing = () => {}

test.each([
  ['a/:x', 'pull /a/:y/'],
  ['-v=1 -w a', '-w -v=1 check -> a'],
])('after %j, %j is a second pull route until the first is disposed of', async (first, second) => {
  const { app } = rig()
  const registration = app.on(first, nothing)
  expect(() => app.on(second, nothing)).toThrow(coded('BAD_ROUTE', first))
  expect(() => app.on(second, nothing)).toThrow(coded('BAD_ROUTE', first))
  registration.dispose()
  app.on(second, nothing)
  expect(app.channels()).toEqual([second])
})

test('pull routes may differ by a tag or a regex, and guards may repeat', () => {
  const { app } = rig()
  const expressions = ['a/:x', '-v a/:x', 'a/:x(\\d+)', 'a/:x/+', 'a/:x/+']
  for (const expression of expressions) app.on(expression, nothing)
  expect(app.channels()).toEqual(expressions)
})

test.each([
  ['a OR b -> c', nothing, 'OR between steps'],
  ['a OR b -> c/**', nothing, 'OR between steps'],
  ['pul a', nothing, 'no route type "pul"'],
  ['a', 'text', 'needs a function'],
])('on refuses %j, and with it the whole object', (expression, handler, problem) => {
  const { app } = rig()
  expect(() => app.on({ fine: nothing, [expression]: handler })).toThrow(coded('BAD_ROUTE', problem))
  expect([app.channels(), app.request('fine').exists()]).toEqual([[], false])
})

test('a builder gives a promise until it has a callback; a failure that none hears goes to onError', async () => {
  const { app, errors } = rig()
  app.on({ a: () => 1, 'collect a': () => 2, 'push a': () => new Error('heard') })
  expect(await app.request('a').dispatch()).toBe(1)
  expect(await app.request('a').dispatch('collect')).toEqual({ values: [2], errors: [] })
  await expect(app.request('a').dispatch('ghost')).rejects.toEqual(coded('BAD_ROUTE', 'ghost'))
  const callback = vi.fn()
  expect(app.request('a').success(callback).collect()).toBeUndefined()
  app.request('a').error(callback).push()
  app.request('ghost').success(callback).pull()
  expect(callback.mock.calls).toEqual([[2], [new Error('heard')]])
  expect(errors).toEqual([coded('NO_ROUTE')])
})

test('exists looks at the type and the tags', () => {
  const { app } = rig()
  app.on({ 'push -v=1 a': nothing, 'b/+': nothing })
  expect(app.request('a').exists('push')).toBe(true)
  expect(app.request('a').exists('pull')).toBe(false)
  expect(app.request('a').tag({ v: 2 }).exists('push')).toBe(false)
  expect(app.request('b').exists()).toBe(false)
})

test('a call from outside reaches only public endpoints, and its meta stays in the headers', async () => {
  const { app } = rig()
  app.on({ '-unfilterable a': nothing, '-public=false b': nothing, '-public -v=1 c': ({ tags }) => tags })
  const outside = (path, meta) => app.request(path).fromOutside().headers({ meta }).pull()
  for (const path of 'ab') await expect(outside(path, { public: false })).rejects.toEqual(coded('NO_ROUTE'))
  expect(await outside('c', { v: 1 })).toEqual({})
})

test('a director chooses the chains, how a handler is called and what the caller gets', async () => {
  const { app, pass, log } = rig()
  const call = (handler, request) => handler(request.params.x)
  app.use({ name: 'last', director: { all: true, choose: (chains) => chains.slice(-1), call } })
  app.use({ name: 'poll', director: { all: true, answers: 'each', call } })
  app.on({ '**': pass('guard'), 'last a/b': () => 'literal', 'last a/:x': (x) => x, 'poll a/:x': (x) => x })
  expect(await app.request('a/b').dispatch('last')).toBe('b')
  expect(await app.request('a/c').dispatch('poll')).toEqual({ values: ['c'], errors: [] })
  expect(log).toEqual(['guard', 'guard'])
})

test.each([
  undefined,
  { name: 'pull', director: {} },
  { name: 'two words', director: {} },
  { name: 'lonely' },
  { name: 'odd', director: { answers: 'some' } },
])('the plug-in %j is refused', (plugin) => {
  expect(() => rig().app.use(plugin)).toThrow(coded('BAD_CONFIG'))
})

test('watch follows routes as they come and go', () => {
  const { app, log } = rig()
  const first = app.on('a OR b', nothing)
  const watching = app.watch(({ shape }) => {
    log.push(`+${shape}`)
    return () => log.push(`-${shape}`)
  })
  expect(() => app.on({ refused: nothing, a: nothing })).toThrow()
  app.on('c', nothing)
  first.dispose()
  watching.dispose()
  app.on('d', nothing)
  expect(log).toEqual(['+a', '+b', '+c', '-a', '-b', '-c'])
})
