import { PathwireError } from '@pathwire/core'
import type { Compiled } from './compile'
import { guardsOf } from './guards'
import { limits } from './limits'
import { type Hit, search } from './search'
import { misfit } from './tags'
import type { Node } from './tree'
import type { Chain, Link, RoutePath } from './types'

/** Middleware has a tree of its own, so that it follows the concrete path whichever endpoint won. */
export interface Table<Value> {
  readonly endpoints: Node<Value>
  readonly guards: Node<Value>
  readonly defaultType: string | undefined
}

export const linkOf = <Value>({ entry, params }: Hit<Value>): Link<Value> => ({
  paths: entry.paths,
  params,
  tags: entry.tagRecord,
  value: entry.value,
})

const quote = <Value>({ route }: Compiled<Value>) => JSON.stringify(route.expression.trim())

export const cycleError = <Value>(entries: Compiled<Value>[]): PathwireError =>
  new PathwireError(
    'BAD_ROUTE',
    `Steps form a cycle: ${entries.map(quote).join(' needs ')}. Remove one of them.`,
  )

const isSame = <Value>(a: Hit<Value>, b: Hit<Value>) =>
  a.entry === b.entry && a.entry.names.every((name) => a.params[name] === b.params[name])

const resolveStep = <Value>(
  { endpoints, defaultType }: Table<Value>,
  entry: Compiled<Value>,
  path: string[],
) => {
  const ofType = (type?: string) => search(endpoints, path, { where: (route) => route.type === type })
  const hits = defaultType ? (ofType(entry.ownType) ?? ofType(undefined)) : search(endpoints, path, {})
  if (hits)
    return hits.reduce((best, hit) => (misfit(entry, hit.entry) < misfit(entry, best.entry) ? hit : best))
  throw new PathwireError(
    'BAD_ROUTE',
    `${quote(entry)} needs the step ${JSON.stringify(path.join('/'))}, which no route provides. Add it.`,
  )
}

/** The whole chain of an endpoint that matched a path. */
export const expand = <Value>(table: Table<Value>, endpoint: Hit<Value>, path: RoutePath, type?: string) => {
  const chain: Chain<Value> = []
  const greedyPlaced: Hit<Value>[] = []
  /** The routes whose steps are being expanded, outermost first. */
  const open: Hit<Value>[] = []

  const tooLarge = (problem: string) =>
    new PathwireError('BAD_ROUTE', `The chain of ${quote(endpoint.entry)} ${problem}. Use fewer steps.`)

  const placeSteps = (hit: Hit<Value>) => {
    // A greedy entry drops out below itself, so coming back to a route through one is not yet a cycle.
    const start = open.findLastIndex((other) => other.entry.isGreedy || isSame(other, hit))
    const repeated = open[start]
    if (repeated && !repeated.entry.isGreedy)
      throw cycleError([...open.slice(start), hit].map(({ entry }) => entry))
    if (open.push(hit) > limits.nesting) throw tooLarge(`nests steps more than ${limits.nesting} deep`)
    for (const { parts } of hit.entry.steps) {
      const stepPath = parts.map(({ param, value }) => (param ? (hit.params[value] as string) : value))
      placeGuarded(resolveStep(table, hit.entry, stepPath), stepPath)
    }
    open.pop()
  }

  const place = (hit: Hit<Value>) => {
    if (hit.entry.hasSteps) placeSteps(hit)
    if (chain.push(linkOf(hit)) > limits.links) throw tooLarge(`has more than ${limits.links} links`)
  }

  const placeGuarded = (hit: Hit<Value>, concrete: RoutePath) => {
    for (const guard of guardsOf(table.guards, hit.entry, concrete, type)) {
      if (guard.entry.isGreedy) {
        if (open.some(({ entry }) => entry === guard.entry)) continue
        if (greedyPlaced.some((other) => isSame(other, guard))) continue
        greedyPlaced.push(guard)
      }
      place(guard)
    }
    place(hit)
  }

  placeGuarded(endpoint, path)
  return chain
}
