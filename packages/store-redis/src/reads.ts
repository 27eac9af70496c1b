import {
  type CollectionState,
  createdKey,
  escapeText,
  PAGE_LENGTH,
  type Page,
  type Range,
  unescapeText,
} from '@pathwire/store'
import type { Connection } from './connection'
import { type Layout, toRow } from './layout'
import { COLLECTION, evaluate, lua } from './script'

const SCAN = lua(`
local field, from, to, reverse, limit = ARGV[1], ARGV[2], '(' .. ARGV[3], ARGV[4] == '1', tonumber(ARGV[5])
local rows, source, by = KEYS[1], KEYS[2], 'SCORE'
if field ~= '$created' then
  if redis.call('HGET', KEYS[5], field) ~= 'ready' then return redis.call('EXISTS', rows) == 0 and { 0, {} } end
  source, by, from = KEYS[6], 'LEX', '[' .. from
end
if reverse then from, to = to, from end
local members = redis.call((reverse and 'ZREVRANGEBY' or 'ZRANGEBY') .. by, source, from, to, 'LIMIT', 0, limit)
local found, length = {}, 0
for at, member in ipairs(members) do
  local key, id = '', member
  if by == 'LEX' then key, id = string.match(member, '^(%S+) (.*)') end
  local record = redis.call('HGET', rows, id)
  found[at] = { key, id, record }
  length = length + #record
  if length >= ${PAGE_LENGTH} then return { 1, found } end
end
return { #members == limit and 1 or 0, found }`)

const STATE = lua(
  COLLECTION,
  `local keys = keysAt(1)
  return { call('HMGET', keys.counters, 'created', 'deleted', 'reserved'), call('ZRANGE', keys.chosen, 0, -1) }`,
)

/** One page of a range, or `undefined` if Redis has no complete index for it. */
export const readPage = async (
  connection: Connection,
  layout: Layout,
  collection: string,
  { field, from, to, reverse, limit }: Range,
): Promise<Page | undefined> => {
  const reply = await connection.send<[more: number, [key: string, id: string, record: string][]] | null>(
    evaluate(
      SCAN,
      [...layout.collection(collection), ...layout.index(collection, field)],
      [escapeText(field), from, to, Number(reverse), limit],
    ),
  )
  if (!reply) return undefined
  const entries = reply[1].map(([key, id, record]) => {
    const row = toRow(unescapeText(id), record)
    return { key: key || createdKey(row.created), row }
  })
  return { entries, more: reply[0] === 1 }
}

/** A page of the names in one of the two lists of collections. */
export const readNames = async (
  connection: Connection,
  list: string,
  prefix: string,
  { after, limit }: { after?: string; limit: number },
): Promise<string[]> => {
  const start = escapeText(prefix)
  const last = escapeText(after ?? '')
  const from =
    Buffer.from(last).compare(Buffer.from(start)) < 0 || after === undefined ? `[${start}` : `(${last}`
  const names = await connection.send<string[]>(['ZRANGEBYLEX', list, from, '+', 'LIMIT', 0, limit])
  return names.filter((name) => name.startsWith(start)).map(unescapeText)
}

export const readState = async (
  connection: Connection,
  layout: Layout,
  collection: string,
): Promise<CollectionState> => {
  const [counters, chosen] = await connection.send<[string[], string[]]>(
    evaluate(STATE, layout.collection(collection)),
  )
  const [created = 0, deleted = 0, reserved = 0] = counters.map(Number)
  return { collection, created, deleted, reserved, chosen: chosen.map(Number) }
}
