import { isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { keyOf } from './key'
import { escapeText, unescapeText } from './text'

const unit = fc.oneof(
  fc.integer({ min: 0, max: 0xffff }),
  fc.constantFrom(0, 1, 33, 35, 36, 48, 123, 124, 0xd83d, 0xde00),
)
const text = fc.array(unit, { maxLength: 4 }).map((units) => String.fromCharCode(...units))
const json = fc.jsonValue({ maxDepth: 2 }).map((value) => JSON.parse(JSON.stringify(value)))

it.each([
  ['numbers', fc.double({ noNaN: true })],
  ['strings', text],
])('keeps the order of %s', (_, values) => {
  fc.assert(
    fc.property(values, values, (a, b) => {
      expect([keyOf(a) < keyOf(b), keyOf(a) === keyOf(b)]).toEqual([a < b, a === b])
    }),
    { numRuns: 3000 },
  )
})

it('gives printable keys, of which one starts another only if the values are equal', () => {
  const value = fc.oneof(json, text, fc.array(fc.constantFrom('', null, [], {}), { maxLength: 2 }))
  fc.assert(
    fc.property(value, value, (a, b) => {
      expect(keyOf(a)).toMatch(/^[!-}]+$/)
      expect(keyOf(a).startsWith(keyOf(b))).toBe(isDeepStrictEqual(a, b))
    }),
    { numRuns: 2000 },
  )
})

it('escapes any text so that it survives UTF-8 without NUL', () => {
  fc.assert(
    fc.property(text, text, (a, b) => {
      const bytes = Buffer.from(escapeText(`${a}0000${b}`))
      expect(bytes.includes(0)).toBe(false)
      expect(unescapeText(bytes.toString())).toBe(`${a}0000${b}`)
    }),
    { numRuns: 2000 },
  )
})
