import { readFile } from 'node:fs/promises'
import { toFetchHandler } from '@pathwire/bridge'
import type { Router } from '@pathwire/router'
import { Hono } from 'hono'
import { etag } from 'hono/etag'
import { secureHeaders } from 'hono/secure-headers'

const files = {
  'index.html': 'text/html',
  'style.css': 'text/css',
  'page.js': 'text/javascript',
  'worker.js': 'text/javascript',
  'icon.svg': 'image/svg+xml',
}

/** The page's files, and the router's public routes under /api. */
export const createWeb = (app: Router, hubs: string[]) => {
  const [self, none] = [["'self'"], ["'none'"]]
  const web = new Hono().use(
    etag(),
    secureHeaders({
      // Whether a domain is for HTTPS alone is for its owner to say.
      strictTransportSecurity: false,
      contentSecurityPolicy: {
        defaultSrc: none,
        scriptSrc: self,
        styleSrc: self,
        imgSrc: self,
        connectSrc: [...self, ...hubs.map((hub) => new URL(hub).origin)],
        baseUri: none,
        formAction: none,
        frameAncestors: none,
      },
    }),
  )

  for (const [name, type] of Object.entries(files)) {
    web.get(name === 'index.html' ? '/' : `/${name}`, async (context) => {
      const text = await readFile(new URL(`public/${name}`, import.meta.url), 'utf8')
      const headers = { 'content-type': `${type}; charset=utf-8`, 'cache-control': 'no-cache' }
      return context.body(text.replace('%HUBS%', hubs.join(' ')), 200, headers)
    })
  }
  return web.mount('/api', toFetchHandler(app))
}
