import { captures, createPatternIndex, type Path } from '@pathwire/core'
import { memoize } from '@pathwire/protocol/internal'
import type { Frame } from './wire'

/** The frames that name no listener: the hub encodes each once, and every client finds its own. */
export type Shared = Frame<'message'> | Frame<'change'> | Frame<'presence'> | Frame<'introduction'>

export interface Route {
  kind?: Shared[0]
  path: Path
  deliver(frame: Shared, params: Record<string, string>): void
}

export type Routes = ReturnType<typeof createRoutes>

export const paramsOf = (pattern: Path, path: Path): Record<string, string> =>
  pattern.isPattern ? Object.fromEntries(captures(pattern, path)) : {}

export const createRoutes = (parse: (text: string) => Path) => {
  const index = createPatternIndex<Route>()
  const lookUp = (text: string) => {
    const path = parse(text)
    return index
      .match(path)
      .flatMap((group) => [...group])
      .map((route) => [route, paramsOf(route.path, path)] as const)
  }
  let find: typeof lookUp | undefined

  return {
    edit(method: 'add' | 'delete', route: Route) {
      // Responders, validators and live queries are named by their frames, and need no route.
      if (!route.kind) return
      index[method](route.path, route)
      find = undefined
    },

    deliver(frame: Shared) {
      find ??= memoize(lookUp)
      const matches = find(frame[1]).filter(([route]) => route.kind === frame[0])
      let left = matches.length
      // Only the last listener gets the original, so none sees what another did to its value.
      for (const [route, params] of matches)
        route.deliver(--left ? JSON.parse(JSON.stringify(frame)) : frame, { ...params })
    },
  }
}
