import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { captures, PathwireError, parsePath, parsePattern, pathOf, segmentText } from './index'

const pieces = [
  '/',
  '[',
  ']',
  '*',
  ':',
  '.',
  '%',
  '2F',
  '25',
  '%2',
  '%C3',
  '%A9',
  '%u',
  'D83D',
  'e',
  '\u0301',
]
const tricky = fc.string({
  unit: fc.constantFrom(...pieces, '\u0307', '\ud83d', '\ude00', '\n', '\x85', 'a', ' ', '😀', '\u2028'),
})
const anyText = fc.oneof(tricky, fc.string({ unit: 'binary' })).filter(Boolean)

describe('the canonical form', () => {
  it.each([
    ['', '/'],
    ['a//b/', '/a/b'],
    ['/my/items/[1]', '/my/items/[1]/'],
    ['/%61/[%31]/x', '/a/[1]/x'],
    ['/cafe\u0301', '/café'],
    ['/cafe%CC%81', '/café'],
    ['/100%', '/100%'],
    ['/100%25', '/100%'],
    ['/50%deal', '/50%deal'],
    ['/a%2fb', '/a%2Fb'],
    ['/%2541', '/%2541'],
    ['/%2a/%3Aa/%2e%2e/a*:b', '/%2A/%3Aa/%2E./a*:b'],
    ['/%C3%A9%A9/%E2%82%41/%C0%80', '/é%A9/%E2%82A/%C0%80'],
    ['/[\ud83d]', '/[%uD83D]/'],
  ])('of %j is %j', (text, canonical) => expect(parsePath(text).text).toBe(canonical))

  it('is stable, and anything else is BAD_PATH', () => {
    fc.assert(
      fc.property(anyText, (text) => {
        let path
        try {
          path = parsePattern(text)
        } catch (error) {
          return void expect(error.code).toBe('BAD_PATH')
        }
        expect(parsePattern(path.text)).toEqual(path)
      }),
      { numRuns: 5000 },
    )
  })
})

describe('bad paths', () => {
  it.each(['/[]', '/a/./b', '/..', '/a\n', '/a[1]', '/[1', '/1]', '/[[1]]', '/**/a', '/[**]', '/:a/[:a]', 7])(
    'refuses %j',
    (text) => expect(() => parsePattern(text)).toThrow(expect.objectContaining({ code: 'BAD_PATH' })),
  )

  it.each(['/*', '/[*]', '/:a', '/[:a]', '/a/**'])(
    'refuses the pattern %j where a path is needed',
    (text) => {
      expect(() => parsePath(text)).toThrow(/is a pattern/)
    },
  )
})

describe('pathOf', () => {
  it('gives any text back, as an id or as a name', () => {
    const pattern = parsePattern('/users/[:id]/:name')
    fc.assert(
      fc.property(anyText, anyText, (id, name) => {
        const path = parsePath(pathOf`/users/[${id}]/${name}`)
        expect(path.segments).toHaveLength(3)
        expect(captures(pattern, path)).toEqual([
          ['id', id.normalize()],
          ['name', name.normalize()],
        ])
      }),
      { numRuns: 5000 },
    )
  })

  it('keeps a value from joining the text around it', () => {
    expect(segmentText(parsePath(pathOf`/%${'2F'}`).segments[0])).toBe('%2F')
    expect(pathOf`/${'*'}${'*'}`).toBe('/%2A*')
    expect(() => pathOf`/:${'name'}`).toThrow(PathwireError)
  })

  it.each(['', undefined, null])('refuses %j, which would remove a segment', (value) => {
    expect(() => pathOf`/a/${value}/b`).toThrow(/empty value/)
  })

  it("keeps the template's own wildcards", () => expect(pathOf`/room/[${0}]/*`).toBe('/room/[0]/*'))
})
