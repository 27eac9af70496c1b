import { PathwireError, segmentText } from '@pathwire/core'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { actionOf, parseDescriptor } from './descriptor'

const text = fc.oneof(
  fc.string({ unit: 'binary', minLength: 1 }),
  fc.string({ unit: fc.constantFrom(...' \n\u00a0/.*:[]%2a'), minLength: 1 }),
)

it.each([
  ['click', 'BAD_ROUTE', 'event.modifier/path'],
  ['/a/b', 'BAD_ROUTE', 'event.modifier/path'],
  ['.stop/a', 'BAD_ROUTE', 'event.modifier/path'],
  ['click.prevnt/a', 'BAD_ROUTE', '"prevnt"'],
  ['click..stop/a', 'BAD_ROUTE', 'unknown modifier'],
  ['click.constructor/a', 'BAD_ROUTE', '"constructor"'],
  ['click.enter/a', 'BAD_ROUTE', '"enter"'],
  ['keydown.entr/a', 'BAD_ROUTE', '"entr"'],
  ['input.debounce/a', 'BAD_ROUTE', '"debounce"'],
  ['input.throttle-1s/a', 'BAD_ROUTE', '"throttle-1s"'],
  ['click/a/:id', 'BAD_PATH', 'concrete'],
  ['click/a/[', 'BAD_PATH', 'bracket'],
])('refuses %s', (descriptor, code, hint) => {
  expect(() => parseDescriptor(descriptor)).toThrow(
    expect.objectContaining({ code, message: expect.stringContaining(hint) }),
  )
})

it('either parses a text or throws a coded error', () => {
  fc.assert(
    fc.property(text, (descriptor) => {
      try {
        expect(descriptor.startsWith(parseDescriptor(descriptor)[0])).toBe(true)
      } catch (error) {
        expect(error).toBeInstanceOf(PathwireError)
      }
    }),
  )
})

it('keeps any value that actionOf is given as one segment of one action', () => {
  fc.assert(
    fc.property(text, text, (name, id) => {
      const descriptors = actionOf`click/${name}/[${id}] blur/x`.split(/\s+/)
      expect(descriptors).toHaveLength(2)
      expect(parseDescriptor(descriptors[0])[1].segments.map(segmentText)).toEqual([
        name.normalize(),
        id.normalize(),
      ])
    }),
    { numRuns: 1000 },
  )
})
