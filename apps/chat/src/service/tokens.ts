import { createHash, randomBytes } from 'node:crypto'
import type { Storm } from '@pathwire/storm'
import type { Chat, Login } from '../contract'

const LIFE_MS = 30 * 24 * 3_600_000

/** Only this is stored, so a copy of the database logs nobody in. */
export const hashOf = (token: string): string => createHash('sha256').update(token).digest('hex')

export const issueToken = async (storm: Storm<Chat>, name: string): Promise<Login> => {
  const token = randomBytes(32).toString('base64url')
  await storm
    .pathCollection('/tokens')
    .child(hashOf(token))
    .setData({ name, expires: Date.now() + LIFE_MS })
  return { name, token }
}

export const checkToken = async (storm: Storm<Chat>, token: string): Promise<Login | undefined> => {
  const stored = await storm.pathCollection('/tokens').child(hashOf(token)).getData()
  return stored && stored.expires > Date.now() ? { name: stored.name, token } : undefined
}

export const forgetExpiredTokens = async (storm: Storm<Chat>): Promise<void> => {
  const tokens = storm.pathCollection('/tokens')
  const expired = await tokens
    .queryJson({ expires: { $lt: Date.now() } })
    .limit(5000)
    .executeQuery()
  await Promise.all(expired.objects().map(({ id }) => tokens.child(id).deleteData()))
}
