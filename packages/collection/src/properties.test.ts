import fc from 'fast-check'
import { expect, test } from 'vitest'
import { collection } from './index'
import { covers, expressionOf, referenceMatch } from './reference.fixture'

const words = ['a', 'ab', '1']
const optional = (shape) => fc.record(shape, { requiredKeys: [], noNullPrototype: true })
const tags = fc.oneof(
  fc.constant({}),
  optional({
    v: fc.constantFrom('1', '2', '*', true),
    w: fc.constant(true),
    priority: fc.constantFrom('1', '-1'),
  }),
  optional({ v: fc.constantFrom('1', '2'), unfilterable: fc.constant(true) }),
)
const route = fc
  .record({
    tags,
    segments: fc.array(fc.constantFrom(...words, ':', ':', ':(\\d+)'), { maxLength: 2 }),
    suffix: fc.constantFrom('', '', '', '', '+', '*', '**', '**'),
    steps: fc.oneof(
      { weight: 4, arbitrary: fc.constant([]) },
      fc.array(fc.array(fc.constantFrom(...words, ':p0'), { maxLength: 2 }), { maxLength: 2 }),
    ),
  })
  .filter(({ steps, segments }) => !steps.flat().includes(':p0') || segments[0]?.[0] === ':')
const manyRoutes = fc.array(route, { maxLength: 20, size: 'max' })
const filter = optional({ v: fc.constantFrom('1', true, false), w: fc.boolean() })

const texts = [...words, 'abc']
const paths = [[], ...texts.flatMap((a) => [[a], ...texts.map((b) => [a, b])]), ['a', 'a', 'a']]

/** The result, or BAD_ROUTE; any other exception fails the test. */
const attempt = (run) => {
  try {
    return run()
  } catch (error) {
    if (error.code === 'BAD_ROUTE' || ['cycle', 'missing step'].includes(error.message)) return 'BAD_ROUTE'
    throw error
  }
}

const fill = (routes, wanted) =>
  wanted
    .map((route, id) => ({ ...route, id, entry: attempt(() => routes.add(expressionOf(route), id)) }))
    .filter(({ entry }) => entry !== 'BAD_ROUTE')

const answer = (routes, path, options) =>
  attempt(() =>
    routes.match(path, options).map((chain) => chain.map(({ value, params }) => ({ value, params }))),
  )

test('the matcher agrees with a naive reference, also after disposals', () => {
  let longChains = 0
  fc.assert(
    fc.property(manyRoutes, fc.oneof(fc.constant({}), filter), fc.boolean(), (wanted, tags, all) => {
      const routes = collection()
      const added = fill(routes, wanted)
      for (const { entry, id } of added) if (id % 5 === 1) entry.dispose()
      const left = added.filter(({ id }) => id % 5 !== 1)
      const expected = paths.map((path) => attempt(() => referenceMatch(left, path, tags, all)))
      expect(paths.map((path) => answer(routes, path, { tags, all }))).toEqual(expected)
      expect(paths.map((path) => answer(routes, `/${path.join('//')}`, { tags, all }))).toEqual(expected)
      longChains += expected.filter((chains) => Array.isArray(chains[0]) && chains[0].length > 3).length
    }),
    { numRuns: 600 },
  )
  expect(longChains).toBeGreaterThan(100)
})

test('no guard whose pattern matches a concrete path is missing from its chain', () => {
  fc.assert(
    fc.property(manyRoutes, (wanted) => {
      const routes = collection()
      const guards = fill(routes, wanted).filter(
        ({ suffix, tags }) => suffix && (tags.unfilterable || !(tags.v || tags.w)),
      )
      for (const path of paths) {
        const chains = answer(routes, path, { all: true })
        if (chains === 'BAD_ROUTE') continue
        const due = guards.filter((guard) => covers(guard, path)).map(({ id }) => id)
        for (const chain of chains)
          expect(chain.map(({ value }) => value)).toEqual(expect.arrayContaining(due))
      }
    }),
    { numRuns: 300 },
  )
})

test('adding and then disposing restores every answer', () => {
  fc.assert(
    fc.property(manyRoutes, manyRoutes, (first, second) => {
      const routes = collection()
      fill(routes, first)
      const snapshot = () => [routes.list(), ...paths.map((path) => answer(routes, path, { all: true }))]
      const before = snapshot()
      for (const { entry } of fill(routes, second)) entry.dispose()
      expect(snapshot()).toEqual(before)
    }),
    { numRuns: 200 },
  )
})

test('literals that share their beginnings come and go as in a set', () => {
  const word = fc.string({ unit: fc.constantFrom('a', 'b', 'c', 'd', '0', '😀'), minLength: 1, maxLength: 3 })
  fc.assert(
    fc.property(fc.array(word, { maxLength: 120, size: 'max' }), (toggles) => {
      const routes = collection()
      const present = new Map()
      for (const word of toggles) {
        present.get(word)?.dispose()
        if (!present.delete(word)) present.set(word, routes.add(word, word))
      }
      expect(toggles.map((word) => routes.match(word)[0]?.[0].value)).toEqual(
        toggles.map((word) => (present.has(word) ? word : undefined)),
      )
    }),
    { numRuns: 300 },
  )
})

test('any string, as expression or as path, ends in a result or in BAD_ROUTE', () => {
  const pieces = [...' \n/:()[]\\*+-=ab', ' -> ', ' OR ', '**', ':x', '-priority=', '__proto__', '\ud800']
  const text = fc.oneof(
    fc.string({ unit: fc.constantFrom(...pieces), maxLength: 12 }),
    fc.string({ unit: 'binary' }),
  )
  fc.assert(
    fc.property(fc.array(text), text, (expressions, path) => {
      const routes = collection()
      for (const expression of expressions) attempt(() => routes.add(expression, 1))
      for (const text of [path, [path], ...expressions]) {
        const chains = attempt(() => routes.get(text).chains)
        expect(routes.contains(text)).toBe(chains.length > 0)
      }
    }),
    { numRuns: 2_000 },
  )
})
