import { type IncomingMessage, type Server, STATUS_CODES } from 'node:http'
import type { Duplex } from 'node:stream'
import { badOption } from './server-options'

export type Upgrade = (request: IncomingMessage, socket: Duplex, head: Buffer) => void

const routesOf = new WeakMap<Server, Map<string | undefined, Upgrade>>()

const ignore = () => {}

export const refuse = (socket: Duplex, status: number, reason: string): void => {
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Type: text/plain`
  socket.on('error', ignore)
  socket.end(`${head}\r\nContent-Length: ${reason.length}\r\n\r\n${reason}`, () => socket.destroy())
}

/** One listener serves all our paths on a server, so that it can tell when an upgrade is nobody's. */
function route(this: Server, request: IncomingMessage, socket: Duplex, head: Buffer) {
  const routes = routesOf.get(this)
  const path = request.url?.split('?', 1)[0]
  const alone = this.listenerCount('upgrade') === 1
  const upgrade = routes?.get(path) ?? (alone || path === '/' ? routes?.get(undefined) : undefined)
  if (upgrade) upgrade(request, socket, head)
  else if (alone) refuse(socket, 404, 'No WebSocket is served at this path.')
  // Node has taken its own listener off, and the other handlers may not want this socket either.
  else socket.on('error', ignore)
}

/** Takes a server's upgrades on one path, until the returned function is called. */
export const onUpgrade = (server: Server, path: string | undefined, upgrade: Upgrade): (() => void) => {
  const routes = routesOf.get(server) ?? new Map<string | undefined, Upgrade>()
  if (routes.has(path))
    throw badOption(`already serves ${path ?? '/'} on this server. Choose another \`path\`.`)
  if (!routes.size) server.on('upgrade', route)
  routesOf.set(server, routes.set(path, upgrade))
  return () => {
    routes.delete(path)
    if (!routes.size) server.off('upgrade', route)
  }
}
