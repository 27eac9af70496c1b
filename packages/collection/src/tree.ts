import type { Compiled } from './compile'
import { addLiteral, findLiteral, type Literals, removeLiteral } from './literals'
import type { Part } from './parse-path'

/** One segment of the registered paths. A field with nothing in it is `undefined`, never empty. */
export interface Node<Value> {
  readonly key: string
  /** The length of a literal and the slash after it. */
  readonly width: number
  readonly regex: RegExp | undefined
  literals: Literals<Node<Value>> | undefined
  /** Children for params, in order of precedence: regexes as first seen, then the plain one. */
  params: Node<Value>[] | undefined
  /** The routes for exactly this path, by priority and then as registered. */
  exact: Compiled<Value>[] | undefined
  /** The routes for this path and all below it. */
  greedy: Compiled<Value>[] | undefined
}

export const createNode = <Value>(key = '', regex?: RegExp): Node<Value> => ({
  key,
  width: key.length + 1,
  regex,
  literals: undefined,
  params: undefined,
  exact: undefined,
  greedy: undefined,
})

export const isEmpty = <Value>(node: Node<Value>): boolean =>
  !(node.literals || node.params || node.exact || node.greedy)

const childOf = <Value>(node: Node<Value>, { param, key }: Part) =>
  param
    ? node.params?.find((child) => child.key === key)
    : node.literals && findLiteral(node.literals, key, 0, key.charCodeAt(0))

/** The node of exactly this shape. */
export const nodeAt = <Value>(root: Node<Value>, parts: readonly Part[]): Node<Value> | undefined =>
  parts.reduce<Node<Value> | undefined>((node, part) => node && childOf(node, part), root)

const addChild = <Value>(node: Node<Value>, { param, key, regex }: Part) => {
  const child = createNode<Value>(key, regex)
  if (param) node.params = [...(node.params ?? []), child].sort((a, b) => Number(!a.regex) - Number(!b.regex))
  else node.literals = addLiteral(node.literals, key, child)
  return child
}

const listOf = <Value>({ isGreedy }: Compiled<Value>) => (isGreedy ? 'greedy' : 'exact')

const without = <Item>(items: Item[] | undefined, item: Item) => {
  items?.splice(items.indexOf(item), 1)
  return items?.length ? items : undefined
}

export const insert = <Value>(root: Node<Value>, entry: Compiled<Value>): void => {
  const node = entry.path.parts.reduce((node, part) => childOf(node, part) ?? addChild(node, part), root)
  const list = node[listOf(entry)]
  if (list) list.splice(list.findLastIndex((other) => other.priority >= entry.priority) + 1, 0, entry)
  else node[listOf(entry)] = [entry]
}

/** Takes out an entry that is in the tree, and every node that only it needed. */
export const remove = <Value>(node: Node<Value>, entry: Compiled<Value>, depth = 0): void => {
  const part = entry.path.parts[depth]
  if (!part) {
    node[listOf(entry)] = without(node[listOf(entry)], entry)
    return
  }
  const child = childOf(node, part) as Node<Value>
  remove(child, entry, depth + 1)
  if (!isEmpty(child)) return
  if (part.param) node.params = without(node.params, child)
  else node.literals = removeLiteral(node.literals, part.key)
}
