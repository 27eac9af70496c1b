import { escapeText, PAGE_LENGTH } from '@pathwire/store'
import type { Connection } from './connection'
import { type Layout, stemsOf, toRow } from './layout'
import { CHECK_FORMAT, COLLECTION, evaluate, lua } from './script'

/**
 * One step of a build. The state of an index is missing, `ready`, or the `created` up to which every row is
 * filed. Writers keep up an index from the moment it has a state, or take the state away.
 *
 * The script files the rows whose stems it is given, if they are as it handed them out, moves the state past rows
 * that are filed, and hands out the next ones that are not. It trusts nothing from an earlier step, so any number
 * of hubs may build, die or write at once.
 */
const BUILD = lua(
  CHECK_FORMAT,
  COLLECTION,
  `
local keys, index, field = keysAt(2), indexAt(7), ARGV[1]
local state = call('HGET', keys.indexes, field)
if state == 'ready' then return { 'done' } end
if not state then
  if call('EXISTS', keys.rows) == 0 then return { 'done' } end
  if ARGV[2] == 'resume' then return { 'dropped' } end
  state = 0
  call('HSET', keys.indexes, field, state)
  call('UNLINK', index.entries, index.stems)
end

for at = 3, #ARGV, 3 do
  local record = call('HGET', keys.rows, ARGV[at])
  if record and redis.sha1hex(record) == ARGV[at + 1] then
    file(index, ARGV[at], tonumber(string.match(record, '^%d+ (%d+)')), ARGV[at + 2])
  end
end

local following = call('ZRANGEBYSCORE', keys.order, '(' .. state, '+inf', 'WITHSCORES', 'LIMIT', 0, 500)
local rows, length = {}, 0
for at = 1, #following, 2 do
  local id = following[at]
  if call('HEXISTS', index.stems, id) == 0 then
    local record = call('HGET', keys.rows, id)
    rows[#rows + 1] = { id, redis.sha1hex(record), record }
    length = length + #record
    if #rows == 250 or length >= ${PAGE_LENGTH} then break end
  elseif #rows == 0 then
    state = following[at + 1]
  end
end
local isDone = #rows == 0 and #following < 1000
call('HSET', keys.indexes, field, isDone and 'ready' or state)
return { isDone and 'done' or 'more', rows }`,
)

const SWEEP = lua(
  COLLECTION,
  `if call('HEXISTS', keysAt(1).indexes, ARGV[1]) == 0 then call('UNLINK', KEYS[6], KEYS[7]) end`,
)

const keysOf = (layout: Layout, collection: string, field: string) => [
  ...layout.collection(collection),
  ...layout.index(collection, field),
]

/** Builds or completes an index. It gives up if a hub that does not declare the index writes meanwhile. */
export const buildIndex = async (
  connection: Connection,
  layout: Layout,
  collection: string,
  field: string,
): Promise<void> => {
  const keys = [layout.meta, ...keysOf(layout, collection, field)]
  for (let values = ['begin']; ; ) {
    const [status, rows = []] = await connection.send<
      [string, [id: string, hash: string, record: string][]?]
    >(evaluate(BUILD, keys, [escapeText(field), ...values]))
    if (status !== 'more') return
    values = [
      'resume',
      ...rows.flatMap(([id, hash, record]) => [id, hash, stemsOf(toRow(id, record).json, field)]),
    ]
  }
}

/** Frees the memory of a dropped index. If that fails no harm is done: a new build starts by clearing it. */
export const sweepIndex = (
  connection: Connection,
  layout: Layout,
  collection: string,
  field: string,
): void => {
  connection.send(evaluate(SWEEP, keysOf(layout, collection, field), [escapeText(field)])).catch(() => {})
}
