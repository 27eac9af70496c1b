import type { Argument } from './connection'
import type { Layout } from './layout'
import { CHECK_FORMAT, evaluate, lua } from './script'

/**
 * A wipe takes the meta key with it. A restart or a promotion, after which the last writes may be gone, gives
 * the server a new replication id. So does a first replica, which is a false alarm and costs only a catch-up.
 */
const EPOCH = lua(
  `
local info = redis.call('INFO', 'replication')
if not string.find(info, 'role:master', 1, true) then
  return redis.error_reply('READONLY it is a replica, and the store needs the primary')
end`,
  CHECK_FORMAT,
  `
local history = redis.call('HGET', KEYS[1], 'history')
if not history then
  history = table.concat(redis.call('TIME'), '.')
  redis.call('HSET', KEYS[1], 'history', history)
end
return history .. '-' .. (string.match(info, 'master_replid:(%x+)') or '')`,
)

/** The command that gives the epoch, and fails on a replica or on data of another format. */
export const epochCommand = (layout: Layout): Argument[] => evaluate(EPOCH, [layout.meta])
