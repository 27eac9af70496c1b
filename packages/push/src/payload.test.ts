import fc from 'fast-check'
import { expect, it } from 'vitest'
import { encodePayload } from './payload'

const decoded = (data) => JSON.parse(encodePayload({ path: '/a', data, sender: 'ada' }))

it('cuts only what is a byte too long', () => {
  const room = 3993 - '{"path":"/a","data":"","sender":"ada"}'.length
  expect(decoded('x'.repeat(room))).toEqual({ path: '/a', data: 'x'.repeat(room), sender: 'ada' })
  expect(decoded(`${'x'.repeat(room - 1)}é`).truncated).toBe(true)
})

it('shortens long text and keeps the short fields around it, and whole characters', () => {
  const { data, truncated } = decoded({ room: 'Lobby', text: '👋'.repeat(5000), id: 7, tags: ['a'] })
  expect(data).toEqual({ room: 'Lobby', text: expect.stringMatching(/^(👋){970,}$/u), id: 7, tags: ['a'] })
  expect(truncated).toBe(true)
})

it('keeps the start of a long array', () => {
  const { data } = decoded(Array.from({ length: 5000 }, (_, index) => index))
  expect(data.length).toBeGreaterThan(900)
  expect(data).toEqual([...data.keys()])
})

it('refuses a path that leaves no room', () => {
  expect(() => encodePayload({ path: '/a'.repeat(2000), data: 1 })).toThrow(
    expect.objectContaining({ code: 'LIMIT' }),
  )
})

it('always fits, stays JSON, and says exactly when it cut', () => {
  const long = fc.tuple(fc.string({ unit: 'binary' }), fc.nat(600)).map(([text, times]) => text.repeat(times))
  const data = fc.oneof(long, fc.array(fc.oneof(long, fc.jsonValue())), fc.dictionary(long, fc.jsonValue()))
  fc.assert(
    fc.property(data, (value) => {
      const whole = JSON.stringify({ path: '/a', data: value })
      const text = encodePayload({ path: '/a', data: value })
      expect(Buffer.byteLength(text)).toBeLessThanOrEqual(3993)
      if (Buffer.byteLength(whole) <= 3993) expect(text).toBe(whole)
      else expect(JSON.parse(text)).toMatchObject({ path: '/a', truncated: true })
    }),
  )
})
