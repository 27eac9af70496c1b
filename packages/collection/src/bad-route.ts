import { PathwireError } from '@pathwire/core'

/** A piece of an expression, and where it begins. */
export interface Token {
  readonly text: string
  readonly at: number
  readonly expression: string
}

const CONTEXT = 100

/** An error that quotes the expression, with a caret under the place `offset` characters into the token. */
export const malformed = ({ expression, at }: Token, problem: string, offset = 0): PathwireError => {
  const place = at + offset
  const start = Math.max(0, place - CONTEXT)
  const quote = expression.slice(start, place + CONTEXT).replace(/[\s\p{Cc}]/gu, ' ')
  return new PathwireError(
    'BAD_ROUTE',
    `${problem}, at column ${place + 1} of:\n  ${quote}\n  ${' '.repeat(place - start)}^`,
  )
}
