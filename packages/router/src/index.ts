export type { Chain, Link, Route, RoutePath, TagFilter } from '@pathwire/collection'
export type { RouteParams } from './expression'
export type { Handler, Handlers, RouteHeaders, RouteRequest, RouteResponse } from './handlers'
export { router } from './router'
export type {
  Callback,
  CollectCallback,
  Collected,
  Director,
  DispatchOptions,
  Outgoing,
  Plugin,
  Registration,
  Remote,
  RequestBuilder,
  Router,
  RouterOptions,
} from './types'
