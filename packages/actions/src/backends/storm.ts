import type { Backend } from './backend'
import { refuseFiles } from './wire'

type Listen = NonNullable<Backend['listen']>

/** The part of a storm client that `stormBackend` uses. `never` lets a client with any contract fit. */
export interface StormLike {
  path(path: never): {
    sendRequest(data: never): unknown
    sendMessage(data: never, options: { ack: true }): unknown
    onMessage(listener: Parameters<Listen>[1], options: Parameters<Listen>[2]): ReturnType<Listen>
  }
}

/**
 * Sends requests and messages through a storm client, and listens for the routes that have `receive`.
 *
 * @example
 * const path = createActions({ backend: stormBackend(createStorm(wsClient(url))) })
 */
export const stormBackend = (storm: StormLike): Backend => ({
  request: (path, data) => storm.path(path as never).sendRequest(refuseFiles(data) as never),
  message: (path, data) => storm.path(path as never).sendMessage(refuseFiles(data) as never, { ack: true }),
  listen: (path, listener, options) => storm.path(path as never).onMessage(listener, options),
})
