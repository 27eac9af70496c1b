import { once } from 'node:events'
import { type AddressInfo, connect, createServer } from 'node:net'
import type { ClientTransport, Link, ServerTransport } from '@pathwire/protocol'
import { linkTo, report } from './link'

/**
 * The client's side.
 *
 * @example
 * const storm = createStorm(templateClient('tcp://127.0.0.1:4000'))
 */
export const templateClient = (url: string): ClientTransport => {
  const { hostname, port } = new URL(url)
  return {
    connect(events) {
      const socket = connect(Number(port), hostname)
      report(socket, events)
      return linkTo(socket)
    },
  }
}

/**
 * The hub's side.
 *
 * @example
 * const { url } = await hub.listen(templateServer({ port: 4000 }))
 */
export const templateServer = ({ port = 0, host = '127.0.0.1' } = {}): ServerTransport => ({
  async listen(accept, { maxBytes }) {
    const links = new Set<Link>()
    const server = createServer((socket) => {
      const link = linkTo(socket)
      links.add(link)
      socket.on('close', () => links.delete(link))
      const peer = { address: socket.remoteAddress, localAddress: socket.localAddress }
      report(socket, accept(link, peer), maxBytes)
    })
    await once(server.listen(port, host), 'listening')

    return {
      url: `tcp://${host}:${(server.address() as AddressInfo).port}`,
      close: () =>
        new Promise((resolve) => {
          server.close(() => resolve())
          for (const link of links) link.close()
        }),
    }
  },
})
