import { createECDH } from 'node:crypto'
import { PathwireError } from '@pathwire/core'
import webpush from 'web-push'
import { parseUrl } from './services'
import { bytesOf } from './subscription'

export interface VapidKeys {
  publicKey: string
  privateKey: string
}

/** Tokens last 12 hours. Reusing one for an hour saves a signature for each push. */
const TOKEN_REUSE_MS = 3_600_000
/** Clients choose the origins below a wildcard, so the cache needs a bound. */
const TOKENS_KEPT = 1000

/** The pair in base64url. `source` names it in the error, which never quotes a key. */
export const parseKeys = (read: () => Partial<VapidKeys>, source: string): VapidKeys => {
  try {
    const keys = read()
    const privateKey = bytesOf(keys.privateKey, 32) as Buffer
    const curve = createECDH('prime256v1')
    curve.setPrivateKey(privateKey)
    if (bytesOf(keys.publicKey, 65)?.equals(curve.getPublicKey())) {
      return { publicKey: curve.getPublicKey('base64url'), privateKey: privateKey.toString('base64url') }
    }
  } catch {}
  throw new PathwireError(
    'BAD_CONFIG',
    `${source} are not a P-256 pair in base64url. Make one with "npx web-push generate-vapid-keys" and pass it as webPush({ keys }).`,
  )
}

export const generateKeys = (): string => JSON.stringify(webpush.generateVAPIDKeys())

/** The host that a subject names. Throws `BAD_CONFIG` unless it is an https: URL or a mailto: address. */
export const hostOfSubject = (subject: unknown): string => {
  const url = parseUrl(subject)
  const host =
    url?.protocol === 'https:'
      ? url.hostname
      : url?.protocol === 'mailto:' && /^[^@\s]+@([^@\s]+)$/.exec(url.pathname)?.[1]
  if (host) return host
  throw new PathwireError(
    'BAD_CONFIG',
    `webPush needs a subject at which push services can reach you, such as mailto:ops@example.com or https://example.com, not ${JSON.stringify(subject)}.`,
  )
}

export const isLocal = (host: string): boolean => /(^|\.)localhost\.?$|^127(\.\d+){3}$|^\[::1]$/i.test(host)

/** Returns a function that gives the Authorization header for a push service's origin. */
export const createSigner = (subject: string, { publicKey, privateKey }: VapidKeys) => {
  const tokens = new Map<string, { header: string; until: number }>()
  return (origin: string): string => {
    const kept = tokens.get(origin)
    if (kept && kept.until > Date.now()) return kept.header
    if (tokens.size >= TOKENS_KEPT) tokens.clear()
    const header = webpush.getVapidHeaders(origin, subject, publicKey, privateKey, 'aes128gcm').Authorization
    tokens.set(origin, { header, until: Date.now() + TOKEN_REUSE_MS })
    return header
  }
}
