import { PathwireError } from '@pathwire/core'
import type { Compiled } from './compile'
import { findLiteral, SLASH } from './literals'
import { passes } from './tags'
import type { Node } from './tree'
import type { MatchOptions, RoutePath } from './types'

/** A route that matches a path, and what it captured. */
export interface Hit<Value> {
  readonly entry: Compiled<Value>
  readonly params: Record<string, string>
}

interface Search<Value> {
  /** The path, in which every slash ends a segment. */
  readonly text: string
  /** The same, character for character, but with the slashes that belong to a segment. */
  readonly raw: string
  readonly options: MatchOptions<Value>
  hits: Hit<Value>[] | undefined
}

/** The values captured on the way to a node, last first. Backtracking just lets go of them. */
interface Captured {
  readonly value: string
  readonly before: Captured | undefined
}

const paramsOf = <Value>({ names, needsBareParams }: Compiled<Value>, captured: Captured | undefined) => {
  const params: Record<string, string> = needsBareParams ? Object.create(null) : {}
  if (captured) fill(params, names, names.length - 1, captured)
  return params
}

const fill = (
  params: Record<string, string>,
  names: readonly string[],
  index: number,
  captured: Captured,
) => {
  if (captured.before) fill(params, names, index - 1, captured.before)
  params[names[index] as string] = captured.value
}

/** Keeps the entries that the options let through, and tells whether that ends the search. */
const take = <Value>(search: Search<Value>, entries: Compiled<Value>[], captured: Captured | undefined) => {
  const { type, tags, where, all } = search.options
  for (let index = 0; index < entries.length; index++) {
    const entry = entries[index] as Compiled<Value>
    if (type !== undefined && entry.ownType !== type) continue
    if ((tags && !passes(entry, tags)) || (where && !where(entry.route))) continue
    const hit = { entry, params: paramsOf(entry, captured) }
    if (search.hits) search.hits.push(hit)
    else search.hits = [hit]
  }
  return !all && search.hits !== undefined
}

/** No node is entered twice, so a walk costs at most the size of the tree, however it backtracks. */
const walk = <Value>(search: Search<Value>, from: Node<Value>, start: number, before?: Captured): boolean => {
  const { text } = search
  for (let node = from, at = start, captured = before; ; ) {
    if (node.greedy) take(search, node.greedy, captured)
    // Reading characters is most of a match, so each is read once.
    let code = SLASH
    for (; at < text.length; at++) {
      code = text.charCodeAt(at)
      if (code !== SLASH) break
    }
    if (code === SLASH) return node.exact !== undefined && take(search, node.exact, captured)

    const { literals, params } = node
    const literal = literals && findLiteral(literals, text, at, code)
    // The last choice at a node needs no way back, so it continues the loop instead of recursing.
    if (!params) {
      if (!literal) return false
      node = literal
      at += literal.width
      continue
    }
    if (literal && walk(search, literal, at + literal.width, captured)) return true

    const slash = text.indexOf('/', at)
    const end = slash < 0 ? text.length : slash
    captured = { value: search.raw.slice(at, end), before: captured }
    at = end + 1
    for (let index = 0; ; index++) {
      if (index === params.length) return false
      node = params[index] as Node<Value>
      if (!node.regex) break
      if (node.regex.test(captured.value) && walk(search, node, at, captured)) return true
    }
  }
}

export function assertPath(path: unknown): asserts path is RoutePath {
  if (typeof path === 'string' || (Array.isArray(path) && path.every((part) => typeof part === 'string')))
    return
  throw new PathwireError('BAD_ROUTE', 'A path to look up is a string or an array of strings.')
}

const begin = <Value>(path: RoutePath, options: MatchOptions<Value>): Search<Value> => {
  if (typeof path === 'string') return { text: path, raw: path, options, hits: undefined }
  assertPath(path)
  // No literal holds a slash or a space, so the one can stand in for the other.
  const text = path.map((segment) => segment.replaceAll('/', ' ')).join('/')
  return { text, raw: path.join('/'), options, hits: undefined }
}

/** The routes of a tree that match a path, the most specific first; nothing if there are none. */
export const search = <Value>(
  root: Node<Value>,
  path: RoutePath,
  options: MatchOptions<Value>,
): Hit<Value>[] | undefined => {
  const state = begin(path, options)
  walk(state, root, 0)
  return state.hits
}
