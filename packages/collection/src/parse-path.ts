import { malformed, type Token } from './bad-route'
import { limits } from './limits'
import type { Route, Segment } from './types'

/** A segment as it was written. */
export interface Part extends Segment {
  /** The segment without its param's name. No literal begins with a colon, so the two never collide. */
  readonly key: string
  readonly regex?: RegExp
  readonly offset: number
}

export interface ParsedPath {
  readonly token: Token
  readonly parts: readonly Part[]
  readonly kind: Route<unknown>['kind']
  readonly endsInStar: boolean
}

const NAME = /:([\p{L}\p{M}\p{N}_$-]*)/uy

/** The index after the parenthesis that closes the one at `open`. */
const endOfRegex = (token: Token, open: number): number => {
  let depth = 0
  let inClass = false
  for (let index = open; index < token.text.length; index++) {
    const character = token.text[index]
    if (character === '\\') index++
    else if (inClass) inClass = character !== ']'
    else if (character === '[') inClass = true
    else if (character === '(') depth++
    else if (character === ')' && --depth === 0) return index + 1
  }
  throw malformed(token, 'This regex is never closed; add ")", and write a space as \\s', open)
}

const compile = (token: Token, open: number, source: string): RegExp => {
  if (source === '()') throw malformed(token, 'This regex is empty; fill it in or leave it out', open)
  try {
    const regex = new RegExp(`^(?:${source.slice(1)}$`)
    // Engines compile at first use, and only then refuse a pattern that is too large.
    regex.test('')
    return regex
  } catch (error) {
    throw malformed(token, `This regex is not valid (${(error as Error).message.split(': ').at(-1)})`, open)
  }
}

const readParam = (token: Token, offset: number): [part: Part, end: number] => {
  NAME.lastIndex = offset
  const value = NAME.exec(token.text)?.[1]
  if (!value) throw malformed(token, 'A param needs a name after its colon', offset)
  const open = NAME.lastIndex
  const end = token.text[open] === '(' ? endOfRegex(token, open) : open
  if (end < token.text.length && token.text[end] !== '/') {
    throw malformed(token, 'A param takes a whole segment; write :name or :name(regex)', end)
  }
  const source = token.text.slice(open, end)
  const regex = source ? compile(token, open, source) : undefined
  return [{ value, param: true, key: `:${source}`, regex, offset }, end]
}

const readLiteral = ({ text }: Token, offset: number): [part: Part, end: number] => {
  const slash = text.indexOf('/', offset)
  const value = text.slice(offset, slash < 0 ? undefined : slash)
  return [{ value, param: false, key: value, offset }, offset + value.length]
}

export const parsePath = (token: Token): ParsedPath => {
  const parts: Part[] = []
  for (let offset = 0; offset < token.text.length; offset++) {
    if (token.text[offset] === '/') continue
    if (parts.length === limits.segments) {
      throw malformed(token, `A path has at most ${limits.segments} segments`, offset)
    }
    const [part, end] = (token.text[offset] === ':' ? readParam : readLiteral)(token, offset)
    parts.push(part)
    offset = end
  }

  const last = parts.at(-1)?.key
  const kind = last === '**' ? 'greedy' : last === '*' || last === '+' ? 'implicit' : 'endpoint'
  if (kind !== 'endpoint') parts.pop()
  const stray = parts.find(({ key }) => /^(\*+|\+)$/.test(key))
  if (stray) {
    throw malformed(token, 'Only a last segment may be *, + or **; use :name for any segment', stray.offset)
  }
  return { token, parts, kind, endsInStar: last === '*' }
}
