import fc from 'fast-check'
import { expect, it } from 'vitest'
import { decode, encode } from './packet'

it('gives back any packet', () => {
  const packets = fc.record({
    kind: fc.constantFrom('call', 'here', 'open', 'text', 'ping', 'pong', 'close'),
    link: fc.tuple(fc.uuid(), fc.nat()).map((parts) => parts.join('.')),
    sequence: fc.integer({ min: 0, max: 2 ** 48 }),
    body: fc.string({ unit: 'binary' }),
  })
  fc.assert(
    fc.property(packets, ({ kind, link, sequence, body }) => {
      expect(decode(encode(kind, link, sequence, body))).toEqual({ kind, link, sequence, body })
    }),
  )
})

it.each(['', 'text', 'text a.1 x ', 'text a 1 ', 'text a:b.1 1 ', 'shout a.1 1 ', ' text a.1 1 '])(
  'takes %j for no packet',
  (text) => expect(decode(text)).toBeUndefined(),
)
