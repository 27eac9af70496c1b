import { isId, isWildcard, type Path } from './path'

/** Values filed under patterns. A match walks only the branches that fit the path. */
export interface PatternIndex<Value> {
  add(pattern: Path, value: Value): void
  delete(pattern: Path, value: Value): void
  /**
   * One group for each pattern that matches, most specific first: deeper before shallower (a last `**` adds no
   * depth), then by the leftmost difference, a literal before `[*]` before `*`. Patterns that differ only in
   * the names of their params are one pattern. The groups are live: copy one to keep it.
   */
  match(path: Path): ReadonlySet<Value>[]
}

interface Node<Value> {
  children?: Map<string, Node<Value>>
  values?: Set<Value>
}

/** A segment without the name of its param. No literal looks like this, since literals escape it. */
export const shapeOf = (segment: string): string =>
  segment === '**' || !isWildcard(segment) ? segment : isId(segment) ? '[*]' : '*'

/**
 * @example
 * const index = createPatternIndex<string>()
 * index.add(parsePattern('/room/[*]'), 'any room')
 * index.match(parsePath('/room/[7]')) // [Set { 'any room' }]
 */
export const createPatternIndex = <Value>(): PatternIndex<Value> => {
  const root: Node<Value> = {}

  const edit = (method: 'add' | 'delete') => (pattern: Path, value: Value) => {
    let node = root
    const steps = pattern.segments.map(shapeOf).map((shape) => {
      node.children ??= new Map()
      const { children } = node
      node = children.get(shape) ?? {}
      children.set(shape, node)
      return [children, shape, node] as const
    })
    node.values ??= new Set()
    node.values[method](value)
    for (const [children, shape, child] of steps.reverse()) {
      if (!child.values?.size && !child.children?.size) children.delete(shape)
    }
  }

  return {
    add: edit('add'),
    delete: edit('delete'),
    match(path) {
      const found: [depth: number, values: Set<Value>][] = []
      const visit = (node: Node<Value> | undefined, depth: number) => {
        if (!node) return
        const segment = path.segments[depth]
        const rest = node.children?.get('**')?.values
        if (!segment && node.values?.size) found.push([depth, node.values])
        if (rest) found.push([depth, rest])
        if (!segment) return
        visit(node.children?.get(segment), depth + 1)
        if (isId(segment)) visit(node.children?.get('[*]'), depth + 1)
        visit(node.children?.get('*'), depth + 1)
      }
      visit(root, 0)
      // The sort is stable, and within one depth the walk has met them in order of specificity.
      return found.sort((a, b) => b[0] - a[0]).map((group) => group[1])
    },
  }
}
