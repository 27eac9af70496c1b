import { describe, expect, test } from 'vitest'
import { collection } from './index'
import { badRoute, table, valuesOf } from './table.fixture'

test('get gives the segments, the filter and whole links', () => {
  const routes = table('-verb=GET pots/:pot', '-verb=DELETE pots/:pot')
  expect(routes.get('/pots/14/', { tags: { verb: 'GET' } })).toStrictEqual({
    paths: [
      { value: 'pots', param: false },
      { value: '14', param: false },
    ],
    tags: { verb: 'GET' },
    chains: [
      [
        {
          paths: [
            { value: 'pots', param: false },
            { value: 'pot', param: true },
          ],
          params: { pot: '14' },
          tags: { verb: 'GET' },
          value: '-verb=GET pots/:pot',
        },
      ],
    ],
  })
})

test('leading tags filter get and contains, under the filter of the options, but not match', () => {
  const routes = table('-verb=GET pot', '-verb=PUT -open pot')
  expect(valuesOf(routes.get('-verb=PUT  -open pot').chains)).toEqual([['-verb=PUT -open pot']])
  expect(routes.contains('-verb=DROP pot')).toBe(false)
  expect(routes.contains('-verb=GET pot', { tags: { verb: 'DROP' } })).toBe(false)
  expect(routes.match('-verb=PUT pot')).toEqual([])
})

test.each([':id', '*', '**', 'a -> b', 'a OR b', '-flag', ' '])(
  'the looked-up segment %j is data',
  (text) => {
    expect(table(':any', 'a', 'b').get(text).chains[0][0].params).toEqual({ any: text })
  },
)

test('a segment in an array stays one segment', () => {
  const routes = table('a/b', ':one', ':one(a/b)/end', 'a/**')
  expect(routes.match(['a/b'])).toMatchObject([[{ value: ':one', params: { one: 'a/b' } }]])
  expect(routes.match(['a/b', '', 'end'])).toMatchObject([[{ params: { one: 'a/b' } }]])
  expect(() => routes.match([7])).toThrow(badRoute('array of strings'))
  expect(() => routes.get(undefined)).toThrow(badRoute('array of strings'))
})

test('a filter asks for absence with false, and -unfilterable passes it but not where', () => {
  const routes = table('-open a', 'a', '-open -unfilterable a')
  expect(valuesOf(routes.match('a', { tags: { open: false } }))).toEqual([['a'], ['-open -unfilterable a']])
  expect(routes.find('a', { where: ({ tags }) => !tags.open })).toMatchObject([{ expression: 'a' }])
})

test('all gives every matching route, by priority and then the most specific first', () => {
  const routes = table(':x/:y', '-priority=1 :x/b', 'a/:y', 'a/b', 'a/c')
  expect(valuesOf(routes.match('a/b', { all: true })).flat()).toEqual([
    '-priority=1 :x/b',
    'a/b',
    'a/:y',
    ':x/:y',
  ])
})

test.each(['__proto__', 'constructor', 'toString'])('%s is a name like any other', (name) => {
  const routes = table('plain', `-${name}=1 ${name}/:${name}`)
  expect(routes.contains(name)).toBe(false)
  expect(routes.contains(`-${name} plain`)).toBe(false)
  expect(Object.entries(routes.get(`-${name}=1 ${name}/x`).chains[0][0].params)).toEqual([[name, 'x']])
})

test('no caller can change what the next one gets', () => {
  const routes = table('-v=1 a/:x')
  const [[link]] = routes.match('a/1')
  link.params.x = 'changed'
  expect(() => Object.assign(link.tags, { v: '2' })).toThrow(TypeError)
  expect(routes.match('a/1')).toMatchObject([[{ params: { x: '1' }, tags: { v: '1' } }]])
})

test('addObject adds all or nothing, and is disposed of as one', () => {
  const routes = table('kept')
  expect(() => routes.addObject({ a: 1, 'b ->': 2 })).toThrow(badRoute())
  const entry = routes.addObject({ a: 1, b: 2 })
  expect(routes.list().map(({ value }) => value)).toEqual(['kept', 1, 2])
  entry.dispose()
  routes.add('a', 3)
  entry.dispose()
  expect(routes.list().map(({ value }) => value)).toEqual(['kept', 3])
})

describe('steps', () => {
  test('a step that was disposed of breaks the chain by name; contains still finds the endpoint', () => {
    const routes = table('check/:x -> pot/:x')
    routes.add('check/:y', 1).dispose()
    expect(() => routes.match('pot/7')).toThrow(badRoute('"check/7"'))
    expect(routes.contains('pot/7')).toBe(true)
  })

  test('recover confines a broken chain to itself', () => {
    const chains = table('ghost -> a', 'a').match('a', { recover: (error) => error.code })
    expect(valuesOf(chains)).toEqual([['BAD_ROUTE'], ['a']])
  })

  test.each([
    [['a -> a']],
    [['a -> b', 'b -> c', 'c -> a']],
    [['a/:x -> b/:x', 'b/:y -> a/:y']],
    [['a -> a/+']],
  ])('the cycle %j is refused at add', (expressions) => {
    const routes = table(...expressions.slice(0, -1))
    expect(() => routes.add(expressions.at(-1), 1)).toThrow(badRoute('cycle'))
    expect(routes.list()).toHaveLength(expressions.length - 1)
  })

  test('a cycle that a later route could break waits for the look-up', () => {
    const routes = table('n/0 -> n/:x')
    expect(() => routes.match('n/1')).toThrow(badRoute('cycle'))
    routes.add('n/0', 'base')
    expect(valuesOf(routes.match('n/1'))).toEqual([['base', 'n/0 -> n/:x']])
  })

  test('two greedy guards may share a step', () => {
    const routes = table('auth', 'auth -> /**', 'auth -> **', 'a')
    expect(valuesOf(routes.match('a'))).toEqual([['auth', 'auth -> **', 'auth', 'auth -> /**', 'a']])
  })

  test('a param with a slash reaches a step as one segment', () => {
    const [chain] = table('see/:x', 'see/a/b', 'see/:y -> go/:y').match(['go', 'a/b'])
    expect(chain[0]).toMatchObject({ value: 'see/:x', params: { x: 'a/b' } })
  })
})

test('tags of inner middleware never overwrite those of the endpoint', () => {
  const routes = table('-v=2 **', '-v=1 **', '-v=2 -unfilterable a/+', '-v=1 a')
  expect(valuesOf(routes.match('a'))).toEqual([['-v=1 **', '-v=2 -unfilterable a/+', '-v=1 a']])
})

test('type words count only with a default type', () => {
  const expressions = ['push a/*', 'pull a/**', 'push check', 'check', 'push check -> a/b', 'check -> a/b']
  expect(valuesOf(table(...expressions).match('a/b'))).toEqual([
    ['pull a/**', 'push check', 'push check -> a/b'],
    ['pull a/**', 'push check', 'check -> a/b'],
  ])
  const typed = collection({ defaultType: 'pull' })
  for (const expression of expressions) typed.add(expression, expression)
  expect(valuesOf(typed.match('a/b', { type: 'push' }))).toEqual([
    ['push a/*', 'push check', 'push check -> a/b'],
  ])
  expect(valuesOf(typed.match('a/b', { type: 'pull' }))).toEqual([['pull a/**', 'check', 'check -> a/b']])
})

describe('input that would take for ever', () => {
  const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))

  test.each([
    ['OR', times(60, () => 'a OR b').join(' -> '), 'at most 256 routes'],
    ['segments', 'a/'.repeat(5_000), 'at most 256 segments'],
    ['characters', '('.repeat(1e6), 'at most 16384 characters'],
  ])('too many of %s', (_, expression, problem) => {
    expect(() => table(expression)).toThrow(badRoute(problem))
  })

  test('steps that double at each level', () => {
    const routes = table('s0', ...times(60, (n) => `s${n} -> s${n} -> s${n + 1}`))
    expect(() => routes.match('s60')).toThrow(badRoute('more than 1024 links'))
  })

  test('steps nested deeper than the stack', () => {
    const routes = table(...times(10_000, (n) => `s${n + 1} -> s${n}`), 's10000')
    expect(() => routes.match('s0')).toThrow(badRoute('more than 256 deep'))
    expect(routes.match('s9800')[0]).toHaveLength(201)
  })

  test('a huge path, against routes that all backtrack', () => {
    const routes = table(
      ...times(200, (n) => `${'a/'.repeat(n)}${times(200 - n, (m) => `:p${m}`).join('/')}/z`),
    )
    expect(routes.match('a/'.repeat(1e6))).toEqual([])
    expect(routes.contains(`${'-a '.repeat(1e5)}${' '.repeat(1e5)}`)).toBe(false)
    expect(routes.contains(`${'a/'.repeat(200)}z`)).toBe(true)
  })
})
