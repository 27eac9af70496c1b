import { createPatternIndex, parsePath, parsePattern } from '@pathwire/core'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { matches } from './match'

const literals = ['a', 'b', '[a]', '[1]', '%2A', '[%2A]']
const textOf = (choices) =>
  fc
    .array(fc.constantFrom(...choices), { maxLength: 3 })
    .map((parts) => parts.map((part, index) => part.replace(':', `:p${index}`)).join('/'))

it('agrees with the pattern index', () => {
  const patterns = textOf([...literals, '*', '[*]', ':', '[:]'])
  fc.assert(
    fc.property(patterns, fc.constantFrom('', '/**'), textOf(literals), (head, tail, text) => {
      const pattern = parsePattern(head + tail)
      const index = createPatternIndex()
      index.add(pattern, true)
      expect(matches(pattern, parsePath(text))).toBe(index.match(parsePath(text)).length > 0)
    }),
    { numRuns: 3000 },
  )
})
