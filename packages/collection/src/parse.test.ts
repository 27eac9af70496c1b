import { expect, test } from 'vitest'
import { collection } from './index'
import { badRoute, table } from './table.fixture'

test.each([
  ['', 'Expected a path'],
  ['-open', 'Expected a path'],
  ['pull -open', 'Expected a path'],
  ['a ->', 'Expected a path'],
  ['-> a', 'Expected a path'],
  ['a -> -> b', 'Expected a path'],
  ['a -> -late b', 'tags go before'],
  ['pull a b', 'Expected -> or OR'],
  ['a/b c', 'Expected -> or OR'],
  ['a-> b', 'Expected -> or OR'],
  ['pull a ->b', 'Expected -> or OR'],
  ['pull ->a b', '-> stands alone'],
  ['- a', 'A tag is'],
  ['OR a', 'OR goes between'],
  ['a OR', 'OR goes between'],
  ['a OR OR b', 'OR goes between'],
  ['-a OR b', 'OR goes between'],
  ['a OR -> b', 'OR goes between'],
  ['-v=1 -v=2 a', 'another value'],
  ['-priority=high a', 'is a number'],
  ['-priority a', 'is a number'],
  ['a/:', 'needs a name'],
  ['a/:id.json', 'whole segment'],
  ['a/:id(\\d+)x', 'whole segment'],
  ['a/:id(\\d+', 'never closed'],
  ['a/:id(+)', 'not valid'],
  ['a/:id()', 'empty'],
  [':id/:id', 'Two params'],
  ['a/**/b', 'Only a last segment'],
  ['a/+/**', 'Only a last segment'],
  ['a/***', 'Only a last segment'],
  ['a/* -> b', 'A step names one route'],
  ['a/:x(1) -> b/:x', 'no regex'],
  ['a/:x -> b/:x OR c', 'no param :x'],
  [7, 'is a string'],
])('refuses %j, and adds nothing', (expression, problem) => {
  const routes = collection()
  expect(() => routes.add(expression, 1)).toThrow(badRoute(problem))
  expect(routes.list()).toEqual([])
})

test('quotes the expression and points at the place', () => {
  expect(() => table('pull\tshelf/*/dust')).toThrow(
    badRoute('column 12 of:\n  pull shelf/*/dust\n             ^'),
  )
})

test.each([
  ['pull a', 'pull'],
  ['pull -x a', 'pull'],
  ['pull /', 'pull'],
  ['pull', undefined],
  ['pull -> a', undefined],
  ['pull oR a', undefined],
])('the type of %j is %j', (expression, type) => {
  expect(table(expression).list()[0].type).toBe(type)
})

test('alternatives are registered in written order', () => {
  const routes = table('-v=1 OR -v=2 a OR b -> c OR d').list()
  expect(routes.map(({ tags, steps, shape }) => tags.v + steps[0][0].value + shape).join(' ')).toBe(
    '1ac 1ad 1bc 1bd 2ac 2ad 2bc 2bd',
  )
})

test.each([
  ['f/:name([^/]+\\.(png|gif))/raw', 'f/a.png/raw', 'f/a.jpg/raw'],
  ['f/:x(a|b)', 'f/b', 'f/ab'],
  ['f/:x([)(]\\))', 'f/()', 'f/(('],
  ['f/:x(\\d+)', 'f/1', 'f/1\n'],
  ['f/:x((a)\\1)', 'f/aa', 'f/a'],
])('%s matches %j and not %j', (expression, hit, miss) => {
  const routes = table(expression)
  expect([routes.contains(hit), routes.contains(miss)]).toEqual([true, false])
})
