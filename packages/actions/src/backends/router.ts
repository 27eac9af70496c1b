import { isId, parsePattern, pathOf } from '@pathwire/core'
import type { Backend } from './backend'
import { plainSegments } from './wire'

/** The part of a router that `routerBackend` uses. */
export interface RouterLike {
  pull(path: string[], data: unknown): unknown
  push(path: string[], data: unknown): unknown
  on(expression: string, handler: (data: unknown, request: unknown) => void): { dispose(): void }
}

type Pushed = { params: Record<string, string> }

/**
 * Makes a request a router's pull and a message its push. Pushes arrive at `receive`.
 *
 * @example
 * const path = createActions({ backend: routerBackend(router()) })
 */
export const routerBackend = (router: RouterLike): Backend => ({
  request: (path, data) => router.pull(plainSegments(path), data),
  message: (path, data) => router.push(plainSegments(path), data),
  listen(pattern, listener) {
    const { segments } = parsePattern(pattern)
    // A router has no ids, so a segment is one wherever the pattern says so.
    const canonical = (text: string, at: number) => (isId(segments[at]) ? pathOf`[${text}]` : pathOf`${text}`)
    const entries: { dispose(): void }[] = []
    // An expression can spell no escape and no endpoint of any depth. So each segment is a param, the binder
    // does the matching, and ** takes one route for each depth that a hub would allow.
    for (let depth = 0, steps = '/'; depth <= 32; steps += `/:p${depth++}`) {
      if (depth !== segments.length && segments.at(-1) !== '**') continue
      const entry = router.on(`push ${steps}`, (data, request) => {
        const texts = Object.values((request as Pushed).params)
        listener(data, { path: texts.map(canonical).join('') })
      })
      entries.push(entry)
    }
    return { stop: () => entries.map((entry) => entry.dispose()) }
  },
})
