/**
 * The literal segments that may follow a node, as a radix tree. It is searched in place in the looked-up
 * path: a `Map` would need each segment cut out and hashed first, which costs more than the rest of a match.
 *
 * Among thousands of routes a match mostly waits for memory, so an edge is one small object.
 */
export interface Literals<Target> {
  /** The first character code of this edge, which no sibling shares. */
  first: number
  /** Its other characters. */
  rest: string
  target: Target | undefined
  child: Literals<Target> | undefined
  /** Siblings form a binary search tree by `first`. */
  lower: Literals<Target> | undefined
  higher: Literals<Target> | undefined
}

export const SLASH = 47

/** The engine's one flat copy of a text. As a property key it is several times faster than another copy. */
export const intern = (text: string): string => Object.keys({ [text]: true })[0] as string

const edge = <Target>(label: string, target?: Target, child?: Literals<Target>): Literals<Target> => ({
  first: label.charCodeAt(0),
  rest: intern(label.slice(1)),
  target,
  child,
  lower: undefined,
  higher: undefined,
})

/** The target of the segment that begins at `start`, with the code `first`, and runs to the next slash or the end. */
export const findLiteral = <Target>(
  root: Literals<Target>,
  text: string,
  start: number,
  first: number,
): Target | undefined => {
  let at = start
  let code = first
  for (let node: Literals<Target> | undefined = root; node; ) {
    if (code !== node.first) {
      node = code < node.first ? node.lower : node.higher
      continue
    }
    const { rest } = node
    if (++at + rest.length > text.length) return undefined
    for (let index = 0; index < rest.length; index++) {
      if (text.charCodeAt(at++) !== rest.charCodeAt(index)) return undefined
    }
    code = at < text.length ? text.charCodeAt(at) : SLASH
    if (code === SLASH) return node.target
    node = node.child
  }
  return undefined
}

/** A place that holds an edge. */
type Slot<Target> = [
  holder: Pick<Literals<Target>, 'child' | 'lower' | 'higher'>,
  key: 'child' | 'lower' | 'higher',
]

const holderOf = <Target>(child?: Literals<Target>) => ({ child, lower: undefined, higher: undefined })

/** Where among siblings the edge for a code is, or belongs. */
const slotFor = <Target>(siblings: Slot<Target>, code: number): Slot<Target> => {
  let slot = siblings
  for (let node = slot[0][slot[1]]; node && node.first !== code; node = slot[0][slot[1]]) {
    slot = [node, code < node.first ? 'lower' : 'higher']
  }
  return slot
}

/** Files a target under a segment, and gives the tree's root. */
export const addLiteral = <Target>(root: Literals<Target> | undefined, segment: string, target: Target) => {
  const top = holderOf(root)
  let parent: Slot<Target>[0] = top
  for (let at = 0; ; ) {
    const [holder, key]: Slot<Target> = slotFor([parent, 'child'], segment.charCodeAt(at))
    const node: Literals<Target> = holder[key] ?? edge(segment.slice(at))
    holder[key] = node
    at++
    let shared = 0
    while (shared < node.rest.length && node.rest[shared] === segment[at + shared]) shared++
    if (shared < node.rest.length) {
      node.child = edge(node.rest.slice(shared), node.target, node.child)
      node.rest = intern(node.rest.slice(0, shared))
      node.target = undefined
    }
    at += shared
    parent = node
    if (at < segment.length) continue
    node.target = target
    return top.child
  }
}

/** Removes a segment that is in the tree, and gives the root if anything is left. */
export const removeLiteral = <Target>(root: Literals<Target> | undefined, segment: string) => {
  const top = holderOf(root)
  const trail: [Slot<Target>, Literals<Target>][] = []
  for (let at = 0; at < segment.length; ) {
    const slot = slotFor([trail.at(-1)?.[1] ?? top, 'child'], segment.charCodeAt(at))
    const node = slot[0][slot[1]] as Literals<Target>
    trail.push([slot, node])
    at += 1 + node.rest.length
    if (at === segment.length) node.target = undefined
  }
  for (const [slot, { target, child, lower, higher }] of trail.reverse()) {
    if (target || child) break
    slot[0][slot[1]] = lower
    if (!higher) continue
    const [holder, key] = slotFor(slot, higher.first)
    holder[key] = higher
  }
  return top.child
}
