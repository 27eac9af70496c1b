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

  return {
    add(pattern, value) {
      let node = root
      for (const segment of pattern.segments.map(shapeOf)) {
        node.children ??= new Map()
        const child = node.children.get(segment) ?? {}
        node.children.set(segment, child)
        node = child
      }
      node.values ??= new Set()
      node.values.add(value)
    },

    delete({ segments }, value) {
      const prune = (node: Node<Value> | undefined, depth: number): boolean => {
        const segment = segments[depth]
        if (segment === undefined) node?.values?.delete(value)
        else if (prune(node?.children?.get(shapeOf(segment)), depth + 1))
          node?.children?.delete(shapeOf(segment))
        return !node?.values?.size && !node?.children?.size
      }
      prune(root, 0)
    },

    match({ segments }) {
      // Walking level by level keeps the nodes of each depth in order of specificity.
      let groups: Set<Value>[] = []
      let level = [root]
      for (let depth = 0; level.length; depth++) {
        const segment = segments[depth]
        const found: Set<Value>[] = []
        const next: Node<Value>[] = []
        for (const { children, values } of level) {
          if (segment === undefined && values?.size) found.push(values)
          if (!children) continue
          const rest = children.get('**')?.values
          if (rest) found.push(rest)
          if (segment === undefined) continue
          const literal = children.get(segment)
          const anyId = isId(segment) && children.get('[*]')
          const any = children.get('*')
          if (literal) next.push(literal)
          if (anyId) next.push(anyId)
          if (any) next.push(any)
        }
        if (found.length) groups = groups.length ? found.concat(groups) : found
        level = next
      }
      return groups
    },
  }
}
