import { PathwireError } from './error'
import { decode, encode, encodeCharacter } from './escape'

/** A parsed path or pattern. */
export interface Path {
  /** The canonical form: a leading slash, and a trailing one only after an id. */
  readonly text: string
  /** Canonical segments: `room`, `[34]`, and in a pattern `*`, `[*]`, `:name`, `[:name]` or `**`. */
  readonly segments: readonly string[]
  /** Whether it holds a wildcard. */
  readonly isPattern: boolean
}

const badPath = (text: string, problem: string) =>
  new PathwireError('BAD_PATH', `${JSON.stringify(text.slice(0, 200))} ${problem}.`, { path: text })

/** Whether a canonical segment is in brackets: an id, or a wildcard for one. */
export const isId = (segment: string | undefined): boolean => segment?.[0] === '['

const inner = (segment: string) => (isId(segment) ? segment.slice(1, -1) : segment)

/** Whether a canonical segment is a wildcard. */
export const isWildcard = (segment: string): boolean => /^(\*\*?$|:.)/s.test(inner(segment))

/** The text that a canonical segment stands for, without brackets or escapes. */
export const segmentText = (segment: string): string => decode(inner(segment))

/** The name under which a pattern's segment captures, if it does. */
export const paramName = (segment: string): string | undefined => /^:(.+)/s.exec(inner(segment))?.[1]

/** The path made of these canonical segments. */
export const fromSegments = (segments: readonly string[]): Path => ({
  text: `/${segments.join('/')}${isId(segments.at(-1)) ? '/' : ''}`,
  segments,
  isPattern: segments.some(isWildcard),
})

/**
 * Parses a path that may hold wildcards.
 *
 * @example
 * parsePattern('chat//room/[:id]').text // '/chat/room/[:id]/'
 */
export const parsePattern = (text: string): Path => {
  if (typeof text !== 'string') throw new PathwireError('BAD_PATH', `A path is a string, not ${typeof text}.`)
  const names = new Set<string>()
  const parts = text.split('/').filter(Boolean)
  return fromSegments(
    parts.map((part, index) => {
      if (/^([\w-]+|\[[\w-]+\])$/.test(part)) return part
      if (!/^([^[\]\p{Cc}]+|\[[^[\]\p{Cc}]+\])$/u.test(part) || /^\.\.?$/.test(part)) {
        throw badPath(
          text,
          'has an empty id, a stray bracket, a control character, . or ..; escape text with pathOf',
        )
      }
      if (!isWildcard(part)) {
        const escaped = encode(segmentText(part), isId(part))
        return isId(part) ? `[${escaped}]` : escaped
      }
      if (part === '[**]' || (part === '**' && index < parts.length - 1)) {
        throw badPath(text, 'may have ** only as its last segment')
      }
      const name = paramName(part)
      if (name) {
        if (names.has(name) || name.includes('%'))
          throw badPath(text, 'needs a plain, distinct name for each param')
        names.add(name)
      }
      return part
    }),
  )
}

/** Parses a concrete path: a wildcard is `BAD_PATH`. */
export const parsePath = (text: string): Path => {
  const path = parsePattern(text)
  if (path.isPattern) throw badPath(text, 'is a pattern, and this needs one concrete path')
  return path
}

/**
 * Builds a canonical path in which every value stays text: it can never add a segment or a wildcard.
 *
 * @example
 * pathOf`/users/[${'a/b'}]/inbox` // '/users/[a%2Fb]/inbox'
 */
export const pathOf = (parts: TemplateStringsArray, ...values: (string | number)[]): string =>
  parsePattern(
    parts.reduce((text, part, index) => {
      const value = `${values[index - 1] ?? ''}`
      if (!value) throw badPath(text, 'is followed by an empty value; give it some text')
      // Escaping every character keeps a value from joining the template around it, as in `%${hex}`.
      return text + value.replace(/./gsu, encodeCharacter) + part
    }),
  ).text
