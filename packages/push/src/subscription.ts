import { ECDH } from 'node:crypto'
import { PathwireError } from '@pathwire/core'
import { parseUrl } from './services'

/** One browser's address and keys. Whoever has the endpoint can reach that browser, so it is a secret. */
export interface Subscription {
  endpoint: string
  keys: { p256dh: string; auth: string }
}

const ENDPOINT_LENGTH = 4096

const malformed = (problem: string) =>
  new PathwireError(
    'BAD_VALUE',
    `A push subscription needs ${problem}. Pass what pushManager.subscribe() gave.`,
  )

/** The bytes of a base64 or base64url text, if there are exactly that many. */
export const bytesOf = (text: unknown, length: number): Buffer | undefined => {
  const bytes =
    typeof text === 'string' && /^[\w+/-]+={0,2}$/.test(text) ? Buffer.from(text, 'base64') : undefined
  return bytes?.length === length ? bytes : undefined
}

const isPublicKey = (point: Buffer): boolean => {
  try {
    return point.equals(ECDH.convertKey(point, 'prime256v1') as Buffer)
  } catch {
    return false
  }
}

/** Narrows a client's value. The URL is the one parse that both the allow-list and the request go by. */
export const parseSubscription = (value: unknown): { url: URL; keys: Subscription['keys'] } => {
  const { endpoint, keys } = Object(value) as {
    endpoint?: unknown
    keys?: { p256dh?: unknown; auth?: unknown }
  }
  const url = parseUrl(endpoint)
  if (!url || url.href.length > ENDPOINT_LENGTH) {
    throw malformed(`an endpoint: a URL of at most ${ENDPOINT_LENGTH} characters`)
  }
  // A fragment is never sent, and would let one device pass for many.
  url.hash = ''
  const p256dh = bytesOf(keys?.p256dh, 65)
  if (!p256dh || !isPublicKey(p256dh))
    throw malformed('keys.p256dh: an uncompressed P-256 point in base64url')
  const auth = bytesOf(keys?.auth, 16)
  if (!auth) throw malformed('keys.auth: 16 bytes in base64url')
  return { url, keys: { p256dh: p256dh.toString('base64url'), auth: auth.toString('base64url') } }
}
