import fc from 'fast-check'
import { expect, it } from 'vitest'
import { damagedText, mutatedFrame, operations, wellFormedFrame } from './frames.fixture'
import { decodeClientText } from './index'
import { BATCH_FRAMES, exceeds, operationNames } from './internal'

const key = 'k'.repeat(16)
const batchOf = (frame) => JSON.stringify([1, 0, frame])

it('takes every well-formed frame as it is', () => {
  expect(Object.keys(operations)).toEqual(operationNames())
  const check = (text) => void expect(decodeClientText(text)).toEqual(JSON.parse(text))
  fc.assert(fc.property(wellFormedFrame.map(batchOf), check), { numRuns: 2000 })
})

it('gives any text either a sound shape or BAD_VALUE, in words that repeat none of it', () => {
  const verdicts = { taken: 0, refused: 0 }
  const check = (text) => {
    let decoded
    try {
      decoded = decodeClientText(text)
    } catch (error) {
      verdicts.refused++
      expect(error).toMatchObject({ code: 'BAD_VALUE', message: expect.stringMatching(/^[\w ,.]{1,150}$/) })
      return
    }
    verdicts.taken++
    if (decoded[0] === 'hello' || decoded[0] === 'bye') return
    const [sequence, ack, ...frames] = decoded
    expect([sequence, ack].every((number) => Number.isSafeInteger(number) && number >= 0)).toBe(true)
    for (const [name, id, path] of frames.filter(([word]) => Object.hasOwn(operations, word))) {
      expect([Number.isSafeInteger(id), id > 0 || name === 'send', typeof path]).toEqual([
        true,
        true,
        'string',
      ])
    }
  }
  fc.assert(fc.property(fc.oneof(damagedText, mutatedFrame.map(batchOf)), check), { numRuns: 5000 })
  expect(Math.min(verdicts.taken, verdicts.refused)).toBeGreaterThan(250)
})

it.each([
  ['an unknown frame', batchOf(['constructor', 1, '/a'])],
  ['a field too many', batchOf(['get', 1, '/a/[1]/', { unknown: 'option' }])],
  ['a field too few', batchOf(['send', 0, '/a'])],
  ['a call without an id', batchOf(['get', 0, '/a/[1]/'])],
  ['an id that is not whole', batchOf(['sync', 1.5])],
  ['an unknown mode', batchOf(['onData', 1, '/a/[1]/', 'all'])],
  ['frames without a number', '[0,0,["sync",1]]'],
  ['a negative acknowledgement', '[1,-1]'],
  ['too many frames', `[1,0${',["drained"]'.repeat(BATCH_FRAMES + 1)}]`],
  ['deep nesting in place of a frame', `[1,0,${'['.repeat(100_000)}${']'.repeat(100_000)}]`],
  ['another version', JSON.stringify(['hello', 2, { key }])],
  ['a short key', JSON.stringify(['hello', 1, { key: key.slice(1) }])],
  ['a role that is no text', JSON.stringify(['hello', 1, { key, role: {} }])],
])('refuses %s', (_, text) => {
  expect(() => decodeClientText(text)).toThrow(expect.objectContaining({ code: 'BAD_VALUE' }))
})

it('takes a full batch, and a hello or a bye with what a later release may add', () => {
  expect(decodeClientText(`[1,0${',["drained"]'.repeat(BATCH_FRAMES)}]`)).toHaveLength(BATCH_FRAMES + 2)
  expect(decodeClientText(JSON.stringify(['hello', 1, { key, features: ['x'] }, 'more']))[0]).toBe('hello')
  expect(decodeClientText('["bye","why"]')[0]).toBe('bye')
})

it('measures a text in UTF-8', () => {
  const check = (text, bytes) => void expect(exceeds(text, bytes)).toBe(Buffer.byteLength(text) > bytes)
  fc.assert(fc.property(fc.string({ unit: 'binary' }), fc.nat(40), check), { numRuns: 1000 })
})
