import { cycleError, type Table } from './chain'
import type { Compiled } from './compile'
import { limits } from './limits'
import type { ParsedPath } from './parse-path'
import { misfit } from './tags'
import { nodeAt } from './tree'

/** The listener of a step, if no later route could be more specific, of a nearer type or a closer fit. */
const certainStep = <Value>(table: Table<Value>, entry: Compiled<Value>, step: ParsedPath) =>
  nodeAt(table.endpoints, step.parts)?.exact?.find(
    (other) => (!table.defaultType || other.ownType === entry.ownType) && misfit(entry, other) === 0,
  )

const guardsItsOwnStep = <Value>({ route, steps, conditions }: Compiled<Value>) =>
  route.kind === 'implicit' &&
  !conditions.length &&
  steps.some(({ parts }) => parts.map(({ key }) => key).join('/') === route.shape)

/** Throws if a route just added closes a cycle for certain. Any other is found at look-up. */
export const refuseCycle = <Value>(table: Table<Value>, added: Compiled<Value>): void => {
  if (guardsItsOwnStep(added)) throw cycleError([added, added])
  const seen = new Set<Compiled<Value>>()
  const follow = (entry: Compiled<Value>, trail: Compiled<Value>[]) => {
    for (const step of entry.steps) {
      const next = certainStep(table, entry, step)
      if (next === added) throw cycleError([...trail, added])
      if (!next || seen.has(next) || seen.size === limits.nesting) continue
      seen.add(next)
      follow(next, [...trail, next])
    }
  }
  follow(added, [added])
}
