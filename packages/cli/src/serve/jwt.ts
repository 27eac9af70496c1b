import { createPublicKey } from 'node:crypto'
import { PathwireError } from '@pathwire/core'
import type { Authenticate, Logger } from '@pathwire/hub'
import { createRemoteJWKSet, errors, type JWTVerifyGetKey, jwtVerify } from 'jose'
import type { JwtSettings } from '../config/config'

const refusal = (message: string) => new PathwireError('FORBIDDEN', message)

const keysOf = ({ secret, publicKey, jwksUrl }: JwtSettings, log: Logger): JWTVerifyGetKey => {
  if (!jwksUrl) {
    const key = publicKey ? createPublicKey(publicKey) : Buffer.from(secret ?? '')
    return () => key
  }
  const published = createRemoteJWKSet(new URL(jwksUrl))
  return (header, token) =>
    published(header, token).catch((error) => {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys)
        throw error
      log.warn({ error }, 'The keys at jwksUrl could not be fetched.')
      // The token may be sound, so its client is to try again.
      throw new PathwireError('UNAVAILABLE', 'The hub cannot verify tokens just now.')
    })
}

const own = (from: unknown, key: string): unknown =>
  Object.hasOwn(Object(from), key) ? Object(from)[key] : undefined

/** A name is tried whole first, since namespaced claims are URLs and have dots. */
const claim = (payload: object, name: string) => own(payload, name) ?? name.split('.').reduce(own, payload)

const isName = (value: unknown): value is string => typeof value === 'string' && value !== ''

const explain = (error: unknown) => {
  if (error instanceof PathwireError) return error
  if (error instanceof errors.JWTExpired) return refusal('The token has expired. Get a new one.')
  if (error instanceof errors.JWTClaimValidationFailed)
    return refusal(`The token's "${error.claim}" claim is missing or not accepted.`)
  return refusal("The token is not a JWT signed with the hub's key and algorithm.")
}

/** Takes a token as the credentials, or as their `token`. A client has no role but those that its token names. */
export const jwtAuthenticate = (settings: JwtSettings, log: Logger): Authenticate => {
  const { algorithms = ['HS256'], issuer, audience, userClaim = 'sub', roleClaim = 'role' } = settings
  const clockTolerance = Number(settings.clockTolerance ?? 5)
  const options = { algorithms, issuer, audience, clockTolerance, requiredClaims: ['exp'] }
  const keys = keysOf(settings, log)

  return async ({ role: asked, credentials }) => {
    if (credentials == null && settings.allowAnonymous && asked === 'default') return {}
    const token = typeof credentials === 'string' ? credentials : own(credentials, 'token')
    if (typeof token !== 'string')
      throw refusal('This hub needs a token. Pass it to connect(), or as --token.')

    const { payload } = await jwtVerify(token, keys, options).catch((error) => Promise.reject(explain(error)))
    if (!audience && payload.aud !== undefined)
      throw refusal("The token names an audience, and the hub's jwt settings have none.")
    const user = claim(payload, userClaim)
    if (!isName(user)) throw refusal(`The token's "${userClaim}" claim must be text that names the user.`)
    const roles = [claim(payload, roleClaim) ?? []].flat()
    if (!roles.every(isName)) throw refusal(`The token's "${roleClaim}" claim must be text, or a list of it.`)

    if (asked === 'default') return { user, role: roles[0] }
    if (!roles.includes(asked)) throw refusal('The token does not name the role that was asked for.')
    return { user, role: asked }
  }
}
