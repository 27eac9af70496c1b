import type { Route } from '@pathwire/collection'
import { PathwireError } from '@pathwire/core'
import { createCall, type Host, type Listener } from './call'
import { collect } from './collect'
import { pullWhole } from './pull'
import { push } from './push'

const SOURCES = ['pull', 'collect'] as const

/** One current answer that a new listener asks for. */
export interface Feed {
  readonly source: (typeof SOURCES)[number]
  readonly path: string[]
}

/** What the routes of one listener ask for with `-pull` and `-collect`. */
export const feedsOf = (routes: readonly Route<Listener>[]): Feed[] => {
  const feeds = new Map<string, Feed>()
  for (const { type, kind, tags, paths, shape, expression } of routes) {
    for (const source of SOURCES) {
      if (type !== 'push' || !tags[source]) continue
      if (kind !== 'endpoint' || paths.some(({ param }) => param)) {
        const problem = `-${source} asks one path for its answer, so it cannot have a param or a wildcard`
        throw new PathwireError('BAD_ROUTE', `${problem}: ${JSON.stringify(expression)}.`)
      }
      feeds.set(`${source} ${shape}`, { source, path: paths.map(({ value }) => value) })
    }
  }
  return [...feeds.values()]
}

/** Feeds a listener the current answers. Pushes wait meanwhile, so a slow answer never follows newer news. */
export const feed = (host: Host, listener: Listener, feeds: Feed[]): void => {
  const held = listener.held ?? []
  let waiting = feeds.length

  const deliver = (path: string[], answer: unknown) =>
    push(
      { ...createCall(host, path, answer), isFeed: true, where: (route) => route.value === listener },
      'push',
    )

  for (const { source, path } of feeds) {
    const hear = (error: Error | null, answer: unknown, remaining = 0) => {
      const isUnanswered = error instanceof PathwireError && error.code === 'NO_ROUTE'
      if (!error) deliver(path, answer)
      else if (!isUnanswered) host.report(error)
      if (remaining || --waiting) return
      for (const start of held) start()
      listener.held = undefined
    }
    const ask = source === 'pull' ? pullWhole : collect
    ask(createCall(host, path), source, hear)
  }
}
