import type { ServerTransport } from '@pathwire/protocol'
import { WebSocket, WebSocketServer } from 'ws'
import { addressRule, unmapped } from './address'
import { CLOSE_MS } from './client'
import { createHttpServer, startHttpServer, stopHttpServer, urlOf } from './http-server'
import { originRule } from './origin'
import { HubSocket, hangUp, ServerLink } from './server-link'
import { checkOptions, type WsServerOptions } from './server-options'
import { onUpgrade, refuse } from './upgrades'

/**
 * Lets a hub accept WebSockets, on a port of its own or beside an HTTP server.
 *
 * @example
 * const { url } = await hub.listen(wsServer({ port: 3000 }))
 * await hub.listen(wsServer({ server: app.listen(8080), path: '/pathwire' }))
 */
export const wsServer = (options: WsServerOptions = {}): ServerTransport => {
  checkOptions(options)
  const { port = 0, host = '127.0.0.1', server: shared } = options
  // Clients send the path escaped.
  const path = options.path && new URL(`ws://hub${options.path}`).pathname
  const allowsOrigin = originRule(options.origins)
  const addressOf = addressRule(options.trustedProxies)

  return {
    async listen(accept, { maxBytes }) {
      const server = shared ?? createHttpServer()
      const sockets = new Set<HubSocket>()
      const settings = {
        noServer: true,
        clientTracking: false,
        perMessageDeflate: false,
        // ws reads this as a 32-bit integer, and a longer text would not fit in a string.
        maxPayload: Math.min(maxBytes, 2 ** 29 - 24),
        closeTimeout: CLOSE_MS,
        WebSocket: HubSocket,
      }
      const handshakes = new WebSocketServer<typeof HubSocket>(settings)

      const stopUpgrades = onUpgrade(server, path, (request, stream, head) => {
        const { headers, socket: tcp } = request
        if (!allowsOrigin(headers)) return refuse(stream, 403, 'This origin is not in wsServer({ origins }).')
        handshakes.handleUpgrade(request, stream, head, (socket) => {
          const events = accept(new ServerLink(socket, stream, sockets), {
            address: addressOf(tcp.remoteAddress, headers['x-forwarded-for']?.toString()),
            localAddress: unmapped(tcp.localAddress),
            headers,
          })
          if (socket.readyState === WebSocket.OPEN) socket.events = events
        })
      })
      if (!shared) await startHttpServer(server, Number(port), host)

      const close = async () => {
        stopUpgrades()
        const stopped = shared ? undefined : stopHttpServer(server)
        // Links hear of their end later, never from inside this call.
        await undefined
        const closed = [...sockets].map((socket) => new Promise((resolve) => socket.once('close', resolve)))
        for (const socket of sockets) hangUp(socket, 1000)
        await Promise.all([stopped, ...closed])
      }
      let closing: Promise<void> | undefined
      let url: string | undefined
      return {
        get url() {
          url = urlOf(server, path) ?? url
          return url
        },
        close: () => (closing ??= close()),
      }
    },
  }
}
