import fc from 'fast-check'
import { expect, it } from 'vitest'
import { createPatternIndex, parsePath, parsePattern } from './index'

const literals = ['a', 'b', '[1]', '[a]', '%2A']
const path = fc.array(fc.constantFrom(...literals), { maxLength: 4 })
const pattern = fc
  .tuple(fc.array(fc.constantFrom(...literals, '*', '[*]'), { maxLength: 4 }), fc.boolean())
  .map(([segments, open]) => (open ? [...segments, '**'] : segments))

const matches = ([head, ...tail], segments) => {
  if (head === '**') return true
  if (head === undefined || !segments.length) return head === undefined && !segments.length
  const fits = head === '*' || head === segments[0] || (head === '[*]' && segments[0].startsWith('['))
  return fits && matches(tail, segments.slice(1))
}
const rank = (segments) =>
  9 -
  segments.filter((segment) => segment !== '**').length +
  segments.map((segment) => ({ '[*]': 'b', '*': 'c', '**': 'd' })[segment] ?? 'a').join('')

it('agrees with a naive matcher, in order of specificity, as patterns come and go', () => {
  const patterns = fc.uniqueArray(pattern, { selector: String, maxLength: 60, size: 'max' })
  fc.assert(
    fc.property(patterns, path, fc.nat(30), (all, segments, removed) => {
      const index = createPatternIndex()
      for (const each of all) index.add(parsePattern(each.join('/')), each)
      for (const each of all.slice(0, removed)) index.delete(parsePattern(each.join('/')), each)
      const expected = all
        .slice(removed)
        .filter((each) => matches(each, segments))
        .sort((a, b) => (rank(a) < rank(b) ? -1 : 1))
      expect(index.match(parsePath(segments.join('/'))).flatMap((group) => [...group])).toEqual(expected)
    }),
    { numRuns: 1000 },
  )
})

it('groups patterns that differ only in the names of params', () => {
  const index = createPatternIndex()
  for (const text of ['/[:a]/:b', '/[*]/*']) index.add(parsePattern(text), text)
  expect(index.match(parsePath('/[1]/x'))).toEqual([new Set(['/[:a]/:b', '/[*]/*'])])
})

it('reads a long path once against the most wildcard-heavy pattern, whatever else is filed', () => {
  const index = createPatternIndex()
  index.add(parsePattern(`${'/*'.repeat(31)}/**`), 'heavy')
  for (let n = 0; n < 5000; n++) index.add(parsePattern(`/other${n}/[*]`), n)
  let reads = 0
  const long = parsePath('/[a]'.repeat(32))
  const segments = new Proxy(long.segments, { get: (target, key) => ++reads && target[key] })
  expect(index.match({ ...long, segments })).toEqual([new Set(['heavy'])])
  expect(reads).toBe(32)
})
