import { createHash, randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import type { Tarball } from './tarball'

export interface Registry {
  url: string
  /** The `integrity` of each tarball. */
  digests: Set<string>
  close(): void
}

/**
 * Serves the tarballs on loopback as npm's registry would, so that a README's install line runs as it is written,
 * and the ranges between the packages are put to the test.
 */
export const startRegistry = async (tarballs: Tarball[]): Promise<Registry> => {
  const digests = new Set<string>()
  const routes = new Map<string, string | Buffer>()
  const server = createServer(({ url = '' }, response) => {
    const body = routes.get(decodeURIComponent(url))
    response.writeHead(body ? 200 : 404, { 'Cache-Control': 'no-store' }).end(body)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  // Versions do not change between runs, so npm's cache must never see the same URL twice.
  const base = `/${randomUUID()}`

  for (const { manifest, bytes } of tarballs) {
    const { name, version } = manifest
    const path = `${base}/${name}/-/${version}.tgz`
    const dist = {
      tarball: origin + path,
      integrity: `sha512-${createHash('sha512').update(bytes).digest('base64')}`,
    }
    const versions = { [version]: { ...manifest, dist } }
    digests.add(dist.integrity)
    routes.set(path, bytes)
    routes.set(`${base}/${name}`, JSON.stringify({ name, 'dist-tags': { latest: version }, versions }))
  }
  return { url: `${origin}${base}/`, digests, close: () => server.close().closeAllConnections() }
}
