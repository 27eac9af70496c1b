import { expect, test } from 'vitest'
import { collection } from './index'
import { table, valuesOf } from './table.fixture'

// The call shapes that dolce's manual shows for its collection.

test.each([
  ['an explicit chain', ['wedge', 'wedge -> spin'], 'spin'],
  ['an implicit chain', ['spin/*', 'spin'], 'spin'],
  ['a greedy chain', ['kiln/**', 'kiln/hot/**', 'kiln/hot/door'], 'kiln/hot/door'],
  ['a param guard on a literal route', [':any/*', 'spin'], 'spin'],
])('%s', (_, expressions, path) => {
  expect(valuesOf(table(...expressions).get(path).chains)).toEqual([expressions])
})

test('params, with no value given', () => {
  const routes = collection()
  routes.add('spell/:word')
  routes.add('spell/:town -> ship/to/:town/:street')
  expect(routes.get('ship/to/oslo/quay').chains[0].map(({ params }) => params)).toEqual([
    { word: 'oslo' },
    { town: 'oslo', street: 'quay' },
  ])
})

test('filtering, addObject and contains', () => {
  const routes = collection()
  routes.addObject({ '-method=UPDATE pots/:id': 1, '-method=DELETE pots/:id': 2, '-method=GET pots/:id': 3 })
  expect(routes.get('pots/9', { tags: { method: 'GET' } }).chains).toMatchObject([
    [{ tags: { method: 'GET' }, value: 3 }],
  ])
  expect(routes.contains('pots/9', { tags: { method: 'PATCH' } })).toBe(false)
})

test('greedy middleware is chosen by the tags of the endpoint', () => {
  const routes = table(
    '-other check/**',
    '-method=POST check/**',
    '-method=POST check/in',
    '-method check/out',
  )
  expect(valuesOf(routes.get('-method=POST check/in').chains)).toEqual([
    ['-method=POST check/**', '-method=POST check/in'],
  ])
  expect(valuesOf(routes.get('-method check/out').chains)).toEqual([['-method check/out']])
})
