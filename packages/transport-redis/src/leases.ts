import type { Redis } from 'ioredis'

// The key is a sorted set of hubs, scored by the end of their leases. It expires with the last of them.
// The scripts are short and rare, so they are sent whole: there is no cache to miss after a restart.
const now = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local function whole(number) return string.format('%.0f', number) end`

const prune = `redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', '(' .. whole(now))`

const expire = `
local last = redis.call('ZRANGE', KEYS[1], -1, -1, 'WITHSCORES')[2]
if last then redis.call('PEXPIREAT', KEYS[1], whole(last + 1)) end`

// A Redis that is out of memory judges a script by its first write, so pruning first keeps leases going.
const renew = `${now}
if now > tonumber(ARGV[3]) then return {} end
${prune}
redis.call('ZADD', KEYS[1], whole(now + ARGV[2]), ARGV[1])
${expire}
return redis.call('ZRANGE', KEYS[1], 0, -1)`

const release = `${now}
${prune}
redis.call('ZREM', KEYS[1], ARGV[1])
${expire}`

/** Redis's clock, in milliseconds. */
export const redisTime = async (redis: Redis): Promise<number> => {
  const [seconds, microseconds] = await redis.time()
  return Number(seconds) * 1000 + Number(microseconds) / 1000
}

/** Lists the living hubs. Past `deadline` on Redis's clock it changes nothing, and lists nobody. */
export const renewLease = (redis: Redis, key: string, hub: string, leaseMs: number, deadline: number) =>
  redis.eval(renew, 1, key, hub, leaseMs, deadline) as Promise<string[]>

export const releaseLease = (redis: Redis, key: string, hub: string): Promise<unknown> =>
  redis.eval(release, 1, key, hub)
