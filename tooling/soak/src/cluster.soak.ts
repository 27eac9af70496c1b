// pnpm soak cluster [SECONDS]: three hubs under load, while hubs are killed and Redis is restarted.
import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { startRedis } from '@pathwire/test-support'
import { Redis } from 'ioredis'
import { startFleet } from './cluster/fleet'
import { loadMessages } from './cluster/messages'
import { loadPresence } from './cluster/presence'
import { restartHubs } from './cluster/restarts'
import { connectUsers, eventually, LEASE_MS, pick } from './cluster/users'
import { loadWrites } from './cluster/writes'

const seconds = Number(process.argv[2] ?? 180)
assert(seconds > 0, 'Give the length of the run in seconds.')

const redis = await startRedis(['appendonly yes', 'appendfsync always'])
const admin = new Redis(redis.url, { retryStrategy: () => 50, maxRetriesPerRequest: null }).on(
  'error',
  () => {},
)
const fleet = await startFleet(redis.url, 3)
const users = await connectUsers(fleet.urls, 12)

const restartRedis = async (awayMs: number) => {
  await redis.stop()
  await sleep(awayMs)
  await redis.start()
}
const faults = Object.entries({
  'hub killed': () => pick(fleet.slots).restart('SIGKILL'),
  'Redis restarted at once': () => restartRedis(0),
  'hub paused past its lease': () => pick(fleet.slots).pause(LEASE_MS * 2),
  'Redis away past the leases': () => restartRedis(LEASE_MS * 2),
  'hub drained': () => pick(fleet.slots).restart('SIGTERM'),
  'hub and Redis killed together': () =>
    Promise.all([restartRedis(500), pick(fleet.slots).restart('SIGKILL')]),
})

const storeless = async () => (await admin.keys('*')).filter((key) => !key.startsWith('pathwire:store:'))

try {
  const stop = new AbortController()
  const loads = await Promise.all(
    [loadWrites, loadMessages, loadPresence].map((load) => load(users, stop.signal)),
  )
  const counts: Record<string, number> = {}
  const end = performance.now() + seconds * 1000
  for (let n = 0; performance.now() < end; n++) {
    const [name, fault] = faults[n % faults.length] as (typeof faults)[number]
    await fault()
    counts[name] = (counts[name] ?? 0) + 1
    await sleep(Math.random() * LEASE_MS * 3)
  }
  console.log('faults', counts)
  await sleep(LEASE_MS * 2)
  stop.abort()
  for (const check of loads) console.log(await check())

  const ids = fleet.slots.map((slot) => slot.id()).sort()
  await eventually(async () => {
    assert.deepEqual((await admin.zrange('pathwire:bus:leases', 0, '-1')).sort(), ids)
    assert.equal((await admin.pubsub('CHANNELS', 'pathwire:bus:hub:*')).length, ids.length)
  })
  await Promise.all(users.map((user) => user.close()))
  await fleet.kill()
  assert.deepEqual(fleet.errors, [], 'Hubs logged errors, or ended by themselves.')
  await eventually(async () => assert.deepEqual(await storeless(), [], 'Dead hubs left keys.'))

  const keys = await admin.dbsize()
  console.log(await restartHubs(redis.url, 500))
  assert((await admin.dbsize()) <= keys, 'Restarts left keys.')
  console.log('keys: none left by dead hubs')
} finally {
  admin.disconnect()
  await Promise.all([...users.map((user) => user.close()), fleet.kill(), redis.close()])
}
