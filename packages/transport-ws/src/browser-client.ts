import type { ClientTransport } from '@pathwire/protocol'
import { createClient, type Urls } from './client'

/** `wsClient` on the browser's own WebSocket. URLs may be relative to the page or worker. */
export const wsClient = (urls: Urls): ClientTransport =>
  createClient(urls, (url) => new WebSocket(url), globalThis.location?.href)
