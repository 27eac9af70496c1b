import assert from 'node:assert/strict'
import { createStorm } from '@pathwire/storm'
import { faulty } from '@pathwire/testkit'
import { memoryTransport } from '@pathwire/transport-memory'
import { wsClient } from '@pathwire/transport-ws'
import { connect, inParallel, liveHeap, megabytes, startHub, until } from './load/tools'

const WARM_UP = 10_000
const CYCLES = Number(process.argv[2] ?? 100_000)
const MOST_GROWTH = 0.1

const { hub, url } = await startHub({ limits: { resumeWindowMs: 100 } })
const local = memoryTransport()
await hub.listen(local)
const service = await connect(url)
await service.path('/double').onRequest((n: number) => n * 2).ready
await service.path('/inbox/[*]/').onListeningEnded(() => {}).ready
let cycles = 0

/** Each listens on paths of its own. One in five has a real socket, and one in four vanishes instead of closing. */
const cycle = async () => {
  const n = cycles++
  const network = faulty(n % 5 ? local : wsClient(url))
  const storm = createStorm(network)
  const inbox = storm.path(`/inbox/[${n}]/`)
  const listeners = [inbox.onMessage(() => {}), inbox.onDataChange(() => {})]
  await Promise.all([storm.connect(), ...listeners.map(({ ready }) => ready)])
  assert.equal(await storm.path('/double').sendRequest(n), n * 2)
  if (n % 4 === 0) {
    network.offline()
    await undefined
  }
  await storm.close()
}

const heapAfter = async (count: number) => {
  await inParallel(count, 20, cycle)
  await until('only the service is left', () => hub.stats().sessions === 1)
  await service.flush()
  return liveHeap()
}

const warm = await heapAfter(WARM_UP)
const final = await heapAfter(CYCLES)
const growth = final / warm - 1
console.log(`hub and clients: ${megabytes(warm)} after ${WARM_UP} cycles to warm up,`)
console.log(`${megabytes(final)} after ${CYCLES} more: ${(growth * 100).toFixed(1)}%`)
await service.close()
await hub.close()
assert(growth <= MOST_GROWTH, 'The heap did not come back to within 10% of its warmed-up size.')
