import fc from 'fast-check'
import { expect, it } from 'vitest'
import { keyOf, nameOf } from './text'

it('gives every spelling of a name one key', () => {
  const letter = fc.constantFrom(...'aZßẞσςΣǅéİıſﬁＡ가שΐŉ', 'e\u0301')
  fc.assert(
    fc.property(fc.string({ unit: letter, minLength: 1, maxLength: 8 }), (name) => {
      for (const other of [name.toUpperCase(), name.toLowerCase(), name.normalize('NFD'), keyOf(name)])
        expect(keyOf(other)).toBe(keyOf(name))
    }),
    { numRuns: 1000 },
  )
})

it('takes names in any script, and none with an invisible or directional character', () => {
  for (const name of ['Ada L', 'שרה', 'हिन्दी', '李', 'constructor']) expect(nameOf(name)).toBe(name)
  for (const name of ['', '\u3164', 'a\u200b', 'a\ufe0f', 'a\u202e', '<b>', '~a'])
    expect(nameOf(name)).toBeUndefined()
})
