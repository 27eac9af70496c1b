import { captures, createPatternIndex, fromSegments, type Path } from '@pathwire/core'
import { memoize } from '@pathwire/protocol/internal'
import type { Frame } from './wire'

/** The frames that name no listener: the hub encodes each once, and every client finds its own. */
export type Shared = Frame<'message'> | Frame<'change'> | Frame<'presence'> | Frame<'introduction'>

export interface Route {
  kind: Shared[0]
  pattern: Path
  deliver(frame: Shared, params: Record<string, string>): void
}

export type Routes = ReturnType<typeof createRoutes>

/** For paths from the hub, which are canonical already. */
export const trusted = (text: string): Path => fromSegments(text.split('/').filter(Boolean))

export const paramsOf = (pattern: Path, text: string): Record<string, string> =>
  pattern.isPattern ? Object.fromEntries(captures(pattern, trusted(text))) : {}

export const createRoutes = () => {
  const index = createPatternIndex<Route>()
  const lookUp = (text: string) =>
    index
      .match(trusted(text))
      .flatMap((group) => [...group].map((route) => ({ route, params: paramsOf(route.pattern, text) })))
  let find: typeof lookUp | undefined

  return {
    add(route: Route) {
      index.add(route.pattern, route)
      find = undefined
    },

    delete(route: Route) {
      index.delete(route.pattern, route)
      find = undefined
    },

    deliver(frame: Shared) {
      find ??= memoize(lookUp, 1024)
      let last: ReturnType<typeof lookUp>[number] | undefined
      for (const match of find(frame[1])) {
        if (match.route.kind !== frame[0]) continue
        // Only the last listener gets the original, so none sees what another did to its value.
        last?.route.deliver(JSON.parse(JSON.stringify(frame)), { ...last.params })
        last = match
      }
      last?.route.deliver(frame, { ...last.params })
    },
  }
}
