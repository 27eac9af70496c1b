import type { Compiled } from './compile'
import { limits } from './limits'
import { type Hit, search } from './search'
import { greedyApplies, implicitApplies } from './tags'
import type { Node } from './tree'
import type { RoutePath } from './types'

const EVERY = { all: true }

const rank = <Value>({ entry }: Hit<Value>) => (entry.isGreedy ? entry.paths.length : limits.segments)

/** Greedy middleware from the root down, then implicit middleware; equals as registered. */
const outermostFirst = <Value>(a: Hit<Value>, b: Hit<Value>) =>
  rank(a) - rank(b) || a.entry.order - b.entry.order

const isUnconditional = <Value>({ entry }: Hit<Value>) => entry.type === undefined && !entry.conditions.length

/** The middleware that applies to a route on a concrete path, outermost first. */
export const guardsOf = <Value>(
  root: Node<Value>,
  target: Compiled<Value>,
  path: RoutePath,
  type: string | undefined,
): Hit<Value>[] => {
  const hits = search(root, path, EVERY) ?? []
  if (hits.length > 1) hits.sort(outermostFirst)
  if (hits.every(isUnconditional)) return hits

  // Inner middleware is judged first, because its tags count for the outer.
  const inner: Compiled<Value>[] = []
  const guards: Hit<Value>[] = []
  for (const hit of hits.reverse()) {
    const { entry } = hit
    if (type !== undefined && (entry.type ?? type) !== type) continue
    if (!(entry.isGreedy ? greedyApplies(entry, target, inner) : implicitApplies(entry, target))) continue
    inner.push(entry)
    guards.push(hit)
  }
  return guards.reverse()
}
