import type { Server } from 'node:http'
import { PathwireError } from '@pathwire/core'

export interface WsServerOptions {
  /** The port to listen on. By default, and with 0, any free one. */
  port?: number
  /** The address to listen on: `127.0.0.1` by default, `0.0.0.0` or `::` for all. */
  host?: string
  /** An HTTP or HTTPS server to share, instead of `port` and `host`. It stays yours to start and close. */
  server?: Server
  /** The one URL path to serve. By default any, or just `/` if the server has other WebSocket handlers. */
  path?: string
  /** Origins whose pages may connect besides the hub's own, such as `https://example.com`. `*` allows all. */
  origins?: readonly string[]
  /** Addresses and CIDR ranges of the proxies whose `X-Forwarded-For` is believed. */
  trustedProxies?: readonly string[]
}

const known = ['port', 'host', 'server', 'path', 'origins', 'trustedProxies']

export const badOption = (problem: string, cause?: unknown): PathwireError =>
  new PathwireError('BAD_CONFIG', `wsServer ${problem}`, cause ? { cause } : {})

export const checkOptions = (options: WsServerOptions): void => {
  if (typeof options !== 'object' || !options)
    throw badOption('takes options, as in wsServer({ port: 3000 }).')
  const unknown = Object.keys(options).find((key) => !known.includes(key))
  if (unknown) throw badOption(`has no option ${JSON.stringify(unknown)}. It takes ${known.join(', ')}.`)

  const { port, host, server, path } = options
  if (server !== undefined && typeof server?.address !== 'function') {
    throw badOption('needs a node:http server as `server`: what app.listen() returns, or fastify.server.')
  }
  if (server && (port !== undefined || host !== undefined)) {
    throw badOption('takes either `server` or `port` and `host`. Give the port to your own server.listen().')
  }
  // Node would take any other text for the name of a socket file.
  if (port !== undefined && !(/^\d+$/.test(`${port}`) && port <= 65535)) {
    throw badOption(`needs a port from 0 to 65535, but got "${port}".`)
  }
  // Node would take an empty host for every interface.
  if (host !== undefined && (typeof host !== 'string' || !host)) {
    throw badOption(`needs a host such as 127.0.0.1 or 0.0.0.0, but got "${host}".`)
  }
  if (path !== undefined && !/^\/[^?#]*$/.test(path)) {
    throw badOption(`needs a path such as /pathwire, but got "${path}".`)
  }
  for (const name of ['origins', 'trustedProxies'] as const) {
    const list = options[name] ?? []
    if (!Array.isArray(list) || list.some((entry) => typeof entry !== 'string')) {
      throw badOption(`needs an array of strings as \`${name}\`.`)
    }
  }
}
