import { constants } from 'node:buffer'
import type { ClientTransport } from '@pathwire/protocol'
import { WebSocket } from 'ws'
import { CLOSE_MS, type ClientSocket, createClient, type Urls } from './client'

// The hub bounds what it sends, so the client takes whatever fits in a string.
const options = { perMessageDeflate: false, closeTimeout: CLOSE_MS, maxPayload: constants.MAX_STRING_LENGTH }

/**
 * Connects to a hub by WebSocket. Of several URLs it keeps to the one that last worked, so that the session can
 * resume, and moves to the next when that one fails. `http(s):` stands for `ws(s):`, and in a browser a URL may
 * be relative.
 *
 * @example
 * const storm = createStorm(wsClient(['wss://a.example.com', 'wss://b.example.com']))
 */
export const wsClient = (urls: Urls): ClientTransport =>
  // ws has the browser's API, under event types of its own.
  createClient(urls, (url) => new WebSocket(url, options) as unknown as ClientSocket)
