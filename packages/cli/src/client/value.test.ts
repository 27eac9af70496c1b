import fc from 'fast-check'
import { expect, it } from 'vitest'
import { jsonLine } from '../output'
import { parseValue } from './value'

it('reads back whatever it prints, from one inert line', () =>
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: 'binary' }), (value) => {
      const line = jsonLine(value)
      expect(line).toMatch(/^[^\p{Cc}\u2028\u2029]*\n$/u)
      expect(JSON.stringify(parseValue(line, 'It'))).toBe(JSON.stringify(value))
    }),
  ))

it.each(['Hello', '007', '1.2.3', 'true love', '', "'tis"])('takes %j as text', (text) => {
  expect(parseValue(text, 'It')).toBe(text)
})

it.each(['{name: "Ada"}', '[1,', '"open', `'{"a":1}'`, '{"id":12345678901234567891}', '1e999'])(
  'refuses %s, unless it is meant as text',
  (text) => {
    expect(() => parseValue(text, 'It')).toThrow(expect.objectContaining({ code: 'BAD_VALUE' }))
    expect(parseValue(text, 'It', true)).toBe(text)
  },
)

it('leaves long numbers inside strings alone, and takes those that it would print the same', () => {
  expect(parseValue('["\\"12345678901234567891", 123456789012345680000]', 'It')).toEqual([
    '"12345678901234567891',
    123456789012345680000,
  ])
})
