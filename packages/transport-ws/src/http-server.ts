import { once } from 'node:events'
import { createServer, type Server } from 'node:http'
import { Server as TlsServer } from 'node:tls'
import { badOption } from './server-options'

const explanations: Record<string, string> = {
  EADDRINUSE: 'the port is in use. Stop the program that has it, or choose another port.',
  EACCES: 'this user may not use the port. Choose one above 1023.',
}

/** A server for WebSockets alone. */
export const createHttpServer = (): Server =>
  createServer((_request, response) => {
    response.writeHead(426, { 'Content-Type': 'text/plain', Connection: 'Upgrade', Upgrade: 'websocket' })
    response.end('This is a Pathwire hub. Connect to it by WebSocket.')
  })

export const startHttpServer = async (server: Server, port: number, host: string): Promise<void> => {
  try {
    // After a restart every client comes back at once, which overflows Node's default backlog of 511.
    await once(server.listen({ port, host, backlog: 4096 }), 'listening')
  } catch (error) {
    const { code = 'unknown error' } = error as NodeJS.ErrnoException
    const why = explanations[code] ?? `${code}. Check that the host is an address of this machine.`
    throw badOption(`cannot listen on ${host} port ${port}: ${why}`, error)
  }
  // A failed accept, as when file descriptors run out, costs only that connection.
  server.on('error', (error) => process.emitWarning(error))
}

export const stopHttpServer = (server: Server): Promise<unknown> =>
  new Promise((resolve) => server.close(resolve).closeAllConnections())

/** The WebSocket URL of a server, once it listens on a port. */
export const urlOf = (server: Server, path = ''): string | undefined => {
  const bound = server.address()
  if (!bound || typeof bound === 'string') return undefined
  const host = bound.family === 'IPv6' ? `[${bound.address}]` : bound.address
  return `${server instanceof TlsServer ? 'wss' : 'ws'}://${host}:${bound.port}${path}`
}
