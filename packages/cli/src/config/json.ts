import { findNodeAtLocation, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser'
import { badConfig } from '../failure'
import type { Keys } from './fault'

/** A config that has yet to be checked, and the way to say where in its file a key is. */
export interface Source {
  value: unknown
  placeOf(keys: Keys): string
}

const fixes: Record<string, string> = {
  InvalidSymbol:
    'This is not JSON. Put keys and text in straight double quotes, and start a comment with //.',
  InvalidNumberFormat: 'This is not a JSON number. Write it like 1000 or 0.5.',
  UnexpectedEndOfNumber: 'This number is incomplete. Write it like 1000 or 0.5.',
  PropertyNameExpected: 'A key is missing. Add one in double quotes, or remove the extra comma.',
  ValueExpected: 'A value is missing. Add one, or remove the extra comma.',
  ColonExpected: 'A colon is missing. Add one after the key.',
  CommaExpected: 'A comma is missing. Add one before this.',
  CloseBraceExpected: 'An object is not closed. Add a }.',
  CloseBracketExpected: 'A list is not closed. Add a ].',
  EndOfFileExpected: 'The config has ended before this. Remove it, or the } that comes too early.',
  UnexpectedEndOfComment: 'A comment is not closed. Add */.',
  UnexpectedEndOfString: 'This text is not closed on its line. Add a ", and write a line break as \\n.',
  InvalidUnicode: 'This text has a bad \\u escape. Write a backslash as \\\\.',
  InvalidEscapeCharacter: 'This text has a bad escape. Write a backslash as \\\\.',
  InvalidCharacter: 'This text has a control character. Write a tab as \\t.',
}

/** What the parser takes for just another stray symbol. */
const slips: [start: RegExp, fix: string][] = [
  [/^[^\S \t\n]|^\p{Cf}/u, 'This is an invisible character, such as a no-break space. Remove it.'],
  [/^(Infinity|NaN)\b/, 'JSON has no such number. Write digits, or for a rate "Infinity" in quotes.'],
  [/^```/, 'This is the fence of a Markdown block. Remove the line.'],
]

/** Reads JSON that may have comments and trailing commas. A repeated key would undo a rule, and is refused. */
export const parseJson = (text: string, file: string): Source => {
  const at = (offset: number) => {
    const lines = text.slice(0, offset).split('\n')
    return `${file}:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`
  }
  const errors: ParseError[] = []
  const root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true })
  const [first] = errors
  if (first) {
    const [, special] = slips.find(([start]) => start.test(text.slice(first.offset))) ?? []
    const fix = special ?? fixes[printParseErrorCode(first.error)] ?? fixes.InvalidSymbol
    throw badConfig(`${at(first.offset)}: ${fix}`)
  }
  if (!root) throw badConfig(`${at(0)}: The file is empty. Write {} for the defaults.`)

  const toValue = ({ type, value, children = [] }: Node): unknown => {
    if (type === 'array') return children.map(toValue)
    if (type !== 'object') return value
    const seen = new Map<string, number>()
    return Object.fromEntries(
      children.map((property) => {
        const [{ value: key, offset }, child] = property.children as [Node, Node]
        const earlier = seen.get(key)
        if (earlier !== undefined)
          throw badConfig(`${at(offset)}: ${JSON.stringify(key)} is also at ${at(earlier)}. Merge the two.`)
        seen.set(key, offset)
        return [key, toValue(child)]
      }),
    )
  }

  return {
    value: toValue(root),
    placeOf: (keys) => at((findNodeAtLocation(root, [...keys])?.parent ?? root).offset),
  }
}
