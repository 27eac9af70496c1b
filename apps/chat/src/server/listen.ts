import type { AddressInfo, Server } from 'node:net'

/** Resolves to the port that was bound. */
export const listen = (server: Server, host: string, port: number): Promise<number> =>
  new Promise((resolve, reject) => {
    server.once('error', ({ code }: NodeJS.ErrnoException) => {
      const inUse = `Port ${port} is in use. Stop what uses it, or set PORT to another.`
      const other = `Cannot listen on ${JSON.stringify(host)}, port ${port} (${code}). Check HOST and PORT.`
      reject(new Error(code === 'EADDRINUSE' ? inUse : other))
    })
    server.listen(port, host, () => resolve((server.address() as AddressInfo).port))
  })
