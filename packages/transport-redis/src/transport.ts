import type { ClientTransport, ServerTransport } from '@pathwire/protocol'
import { redisClient } from './client'
import { type RedisOptions, settingsOf } from './options'
import { redisServer } from './server'

/**
 * Connects clients to hubs through Redis, so that a service needs no hub's address. Any number of hubs may listen:
 * a client picks one, and keeps to it for as long as it answers.
 *
 * @example
 * await hub.listen(redisTransport({ url }))
 * const storm = createStorm(redisTransport({ url }))
 */
export const redisTransport = (options: RedisOptions = {}): ClientTransport & ServerTransport => {
  const settings = settingsOf('redisTransport', options)
  return { ...redisClient(settings), ...redisServer(settings) }
}
