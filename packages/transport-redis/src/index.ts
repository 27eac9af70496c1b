export { redisBus } from './bus'
export type { RedisOptions } from './options'
export { redisTransport } from './transport'
