import type { Chain, Collection, Route, RoutePath, TagFilter } from '@pathwire/collection'
import { PathwireError } from '@pathwire/core'
import type { RouteHeaders } from './handlers'
import type { Director, Outgoing, Remote } from './types'

/** One handler under one expression. */
export interface Listener {
  readonly expression: string
  readonly handler: (...values: unknown[]) => unknown
  /** How its type calls it. */
  invoke: Director['call']
  /** Its routes that carry `-one`, known by their tags, which their links share. */
  once: Set<unknown> | undefined
  isMiddleware: boolean
  state: 'live' | 'disposed' | 'spent'
  /** Pushes that wait for it to be fed the current answer. */
  held: (() => void)[] | undefined
  dispose(): void
}

/** What every call needs of its router. */
export interface Host {
  readonly routes: Collection<Listener>
  readonly directors: Map<string, Director>
  readonly timeout: number
  readonly report: (error: unknown) => void
  remote: Remote | undefined
}

export interface Call {
  readonly host: Host
  readonly path: RoutePath
  data: unknown
  headers: RouteHeaders | undefined
  tags: TagFilter | undefined
  signal: AbortSignal | undefined
  extra: Record<string, unknown> | undefined
  where: ((route: Route<Listener>) => boolean) | undefined
  outside: boolean
  /** Whether it is the current answer for a new listener, which goes ahead of the held pushes. */
  isFeed: boolean
}

export const createCall = (host: Host, path: RoutePath, data?: unknown, headers?: RouteHeaders): Call => ({
  host,
  path,
  data,
  headers,
  tags: undefined,
  signal: undefined,
  extra: undefined,
  where: undefined,
  outside: false,
  isFeed: false,
})

export const createListener = (expression: string, handler: Listener['handler']): Listener => ({
  expression,
  handler,
  invoke: undefined,
  once: undefined,
  isMiddleware: false,
  state: 'live',
  held: undefined,
  dispose() {},
})

/** A chain of one handler that no route holds. */
export const chainFor = (name: string, handler: Listener['handler']): Chain<Listener> => [
  { paths: [], params: {}, tags: {}, value: createListener(name, handler) },
]

export const endpointOf = (chain: Chain<Listener>) => chain[chain.length - 1] as Chain<Listener>[number]

const segmentsOf = (path: RoutePath) => (typeof path === 'string' ? path.split('/') : path).filter(Boolean)

export const pathText = (path: RoutePath): string =>
  segmentsOf(path)
    .map((segment) => segment.replaceAll('/', '%2F'))
    .join('/')

const isFilter = (meta: unknown) =>
  typeof meta === 'object' &&
  !Array.isArray(meta) &&
  Object.values(meta as object).every((value) => value !== Object(value))

export const filterOf = ({ headers, tags }: Call): TagFilter | undefined => {
  const meta = headers?.meta
  if (meta === undefined || meta === null) return tags
  if (isFilter(meta)) return { ...meta, ...tags }
  throw new PathwireError(
    'BAD_VALUE',
    'headers.meta is a tag filter: an object of strings, numbers and booleans.',
  )
}

export const remoteOf = (call: Call): Remote | undefined => (call.where ? undefined : call.host.remote)

export const outgoing = (call: Call, signal = call.signal): Outgoing => {
  const meta = filterOf(call)
  const headers = meta ? { ...call.headers, meta } : { ...call.headers }
  return { segments: segmentsOf(call.path), data: call.data, headers, signal, timeout: call.host.timeout }
}
