import type { Argument } from './connection'
import { FORMAT } from './layout'

/** Lua without its comments and indentation. */
export const lua = (...parts: string[]): string => parts.join('\n').replace(/^\s*(--.*\n\s*)*/gm, '')

/**
 * Scripts are sent whole. With EVALSHA, one that met NOSCRIPT would have to be sent again, behind later ones.
 */
export const evaluate = (
  script: string,
  keys: readonly string[],
  values: readonly Argument[] = [],
): Argument[] => ['EVAL', script, keys.length, ...keys, ...values]

/** Starts every script that changes data. KEYS[1] is the meta key. */
export const CHECK_FORMAT = `
local format = redis.call('HGET', KEYS[1], 'format')
if not format then
  redis.call('HSET', KEYS[1], 'format', '${FORMAT}')
elseif format ~= '${FORMAT}' then
  return redis.error_reply('FORMAT its data has format ' .. format ..
    ', and this @pathwire/store-redis reads format ${FORMAT}. Upgrade it, or use another prefix')
end`

/** Names the keys of a collection and of an index, and files rows in an index. */
export const COLLECTION = `
local call = redis.call
local function keysAt(at)
  return { rows = KEYS[at], order = KEYS[at + 1], counters = KEYS[at + 2], chosen = KEYS[at + 3], indexes = KEYS[at + 4] }
end
local function indexAt(at)
  return { entries = KEYS[at], stems = KEYS[at + 1] }
end
-- Gives the row new stems, or none.
local function file(index, id, created, stems)
  local old = call('HGET', index.stems, id) or nil
  if old == stems then return end
  local suffix = string.format('%016d ', created) .. id
  for stem in string.gmatch(old or '', '%S+') do call('ZREM', index.entries, stem .. suffix) end
  for stem in string.gmatch(stems or '', '%S+') do call('ZADD', index.entries, 0, stem .. suffix) end
  if stems then call('HSET', index.stems, id, stems) else call('HDEL', index.stems, id) end
end`
