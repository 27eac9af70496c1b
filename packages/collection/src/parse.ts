import { PathwireError } from '@pathwire/core'
import { malformed, type Token } from './bad-route'
import { limits } from './limits'
import { type ParsedPath, parsePath } from './parse-path'

export type Tag = readonly [name: string, value: string | true]

/** One alternative of an expression. */
export interface Parsed {
  readonly type: string | undefined
  readonly tags: ReadonlyMap<string, string | true>
  readonly steps: readonly ParsedPath[]
  readonly path: ParsedPath
}

/** Tokens joined by OR. */
type Choice = [Token, ...Token[]]

const isOr = ({ text }: Token) => /^or$/i.test(text)
const isArrow = ({ text }: Token) => text === '->'
const isTag = (token: Token) => token.text[0] === '-' && !isArrow(token)

/** `-name` or `-name=value`. */
export const splitTag = (text: string): Tag => {
  const equals = text.indexOf('=')
  return equals < 0 ? [text.slice(1), true] : [text.slice(1, equals), text.slice(equals + 1)]
}

const readChoices = (expression: string): Choice[] => {
  const tokens = Array.from(expression.matchAll(/\S+/g), (found) => ({
    text: found[0],
    at: found.index,
    expression,
  }))
  const choices: Choice[] = []
  let routes = 1
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index] as Token
    if (!isOr(token)) {
      choices.push([token])
      continue
    }
    const choice = choices.at(-1)
    const right = tokens[++index]
    if (
      !choice ||
      !right ||
      isOr(right) ||
      [choice[0], right].some(isArrow) ||
      isTag(choice[0]) !== isTag(right)
    ) {
      throw malformed(token, 'OR goes between two tags or two paths (write /or for a path of that name)')
    }
    routes += routes / choice.length
    if (routes > limits.alternatives) {
      throw malformed(token, `An expression makes at most ${limits.alternatives} routes; split it`)
    }
    choice.push(right)
  }
  return choices
}

/** Every way to take one item of each list, in written order. */
const combinations = <Item>(lists: Item[][]): Item[][] => {
  const count = lists.reduce((product, list) => product * list.length, 1)
  return Array.from({ length: count }, (_, index) => {
    let run = count
    return lists.map((list) => {
      run /= list.length
      return list[Math.floor(index / run) % list.length] as Item
    })
  })
}

const readTags = (tokens: Token[]): Parsed['tags'] => {
  const tags = new Map<string, string | true>()
  for (const token of tokens) {
    const [name, value] = splitTag(token.text)
    if (!name || name[0] === '>') throw malformed(token, 'A tag is -name or -name=value, and -> stands alone')
    if ((tags.get(name) ?? value) !== value) {
      throw malformed(token, 'This tag already has another value; join the two with OR')
    }
    if (name === 'priority' && (value === true || !value || !Number.isFinite(Number(value)))) {
      throw malformed(token, 'A priority is a number, as in -priority=1')
    }
    tags.set(name, value)
  }
  return tags
}

const checkParams = (path: ParsedPath, steps: ParsedPath[]) => {
  const names = new Set<string>()
  for (const { param, value, offset } of path.parts) {
    if (param && names.has(value)) throw malformed(path.token, `Two params are named :${value}`, offset)
    if (param) names.add(value)
  }
  for (const { token, kind, parts } of steps) {
    if (kind !== 'endpoint') throw malformed(token, 'A step names one route, so it cannot end in *, + or **')
    for (const { param, value, regex, offset } of parts) {
      if (regex) throw malformed(token, 'A step takes no regex; put it on the route’s own path', offset)
      if (param && !names.has(value)) {
        throw malformed(token, `The route’s path has no param :${value} to give this step`, offset)
      }
    }
  }
}

/** Parses `[type] {-tag[=value]} {step ->} path` into its alternatives. */
export const parse = (expression: string): Parsed[] => {
  if (typeof expression !== 'string') {
    throw new PathwireError('BAD_ROUTE', `A route expression is a string, not ${typeof expression}.`)
  }
  const end = { text: '', at: Math.min(expression.length, limits.expressionLength), expression }
  if (expression.length > end.at) throw malformed(end, `An expression has at most ${end.at} characters`)

  const choices = readChoices(expression)
  const [first, second] = choices
  const hasType =
    first?.length === 1 &&
    second &&
    !isArrow(second[0]) &&
    /^[\p{L}\p{N}_][\p{L}\p{N}_.-]*$/u.test(first[0].text)
  const type = hasType ? choices.shift()?.[0].text : undefined

  const tagCount = choices.findIndex(([token]) => !isTag(token))
  const tags = choices.splice(0, tagCount < 0 ? choices.length : tagCount)
  for (const [index, [token]] of choices.entries()) {
    if (index % 2 === 1 && !isArrow(token)) throw malformed(token, 'Expected -> or OR before this')
    if (index % 2 === 0 && (isArrow(token) || isTag(token))) {
      throw malformed(token, 'Expected a path here; tags go before the steps')
    }
  }
  if (choices.length % 2 === 0) throw malformed(end, 'Expected a path here; the root is /')

  const paths = choices.filter((_, index) => index % 2 === 0).map((choice) => choice.map(parsePath))
  const routes = combinations(paths).map((steps) => {
    const path = steps.pop() as ParsedPath
    checkParams(path, steps)
    return { steps, path }
  })
  return combinations(tags)
    .map(readTags)
    .flatMap((tags) => routes.map((route) => ({ type, tags, ...route })))
}
