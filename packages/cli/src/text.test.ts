import fc from 'fast-check'
import { expect, it } from 'vitest'
import { readLines, readText } from './text'

const encoders = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(text, 'utf16le'),
  (text) => Buffer.from(text, 'utf16le').swap16(),
]
const read = (...chunks) => readText(chunks, 'a.json', 'BAD_VALUE')

it('reads the same lines in every encoding, with every line ending, however the bytes are split', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.string({ unit: 'grapheme' }).map((text) => `{${text}}`)),
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.constantFrom('', '\ufeff'),
      fc.constantFrom(...encoders),
      fc.integer({ min: 1, max: 9 }),
      async (lines, ending, mark, encode, size) => {
        const bytes = encode(mark + lines.join(ending))
        const chunks = []
        for (let at = 0; at < bytes.length; at += size) chunks.push(bytes.subarray(at, at + size))
        const found = []
        for await (const line of readLines(chunks, 'a', 'BAD_VALUE')) found.push(line)
        expect(found).toEqual(lines.map((text, index) => ({ number: index + 1, text })))
      },
    ),
  ))

it('refuses a legacy code page, and names the line', async () => {
  await expect(read(Buffer.from('{\n"a":\n'), Buffer.from('1,\n"café"\n}', 'latin1'))).rejects.toThrow(
    'a.json:4: This is not UTF-8 or UTF-16 text.',
  )
  await expect(read(Buffer.from('é{\n\n\n}', 'latin1'))).rejects.toThrow('a.json:1:')
})

it('refuses UTF-32, and text that ends inside a character', async () => {
  await expect(read(Buffer.from([0xff, 0xfe, 0, 0, 123, 0, 0, 0]))).rejects.toThrow('a.json:1:')
  await expect(read(Buffer.from('a\nb\né').subarray(0, -1))).rejects.toThrow('a.json:3:')
})
