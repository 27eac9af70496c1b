import assert from 'node:assert/strict'
import { getHeapCodeStatistics } from 'node:v8'
import { createHub } from '@pathwire/hub'
import type { Bus } from '@pathwire/protocol'
import { redisStore } from '@pathwire/store-redis'
import { createStorm } from '@pathwire/storm'
import { memoryTransport } from '@pathwire/transport-memory'
import { redisBus } from '@pathwire/transport-redis'
import { eventually, LEASE_MS } from './users'

/** Less than what is kept of one hub and its endpoint, and more than the heap's own noise. */
const MOST_BYTES_EACH = 1000

/** Without compiled code, which grows for thousands of rounds. */
const heapUsed = () => {
  globalThis.gc?.()
  const code = getHeapCodeStatistics()
  return process.memoryUsage().heapUsed - code.code_and_metadata_size - code.bytecode_and_metadata_size
}

/** Hubs with fresh ids come and go beside one that stays, every other one without a word. */
export const restartHubs = async (url: string, count: number): Promise<string> => {
  const logger = { info() {}, warn() {}, error: (fields: object) => console.error(fields) }
  const start = async (bus: Bus) => {
    const hub = createHub({ bus, store: redisStore({ url }), limits: { leaseMs: LEASE_MS }, logger })
    const transport = memoryTransport()
    await hub.listen(transport)
    const storm = createStorm(transport)
    await storm.connect()
    await storm.path('/room').onMessage(() => {}).ready
    return { hub, stop: () => storm.close().then(() => hub.close({ drainMs: 0 })) }
  }
  const survivor = await start(redisBus({ url }))

  const restart = async (crashes: boolean) => {
    let isMute = false
    const { stop } = await start({
      reach: 'network',
      join(hub, receive) {
        const member = redisBus({ url }).join(hub, receive)
        return { ...member, send: (to, text) => isMute || member.send(to, text) }
      },
    })
    isMute = crashes
    await stop()
  }
  const heapAfter = async (restarts: number) => {
    for (let n = 0; n < restarts; n++) await restart(n % 2 === 1)
    await eventually(() => assert.equal(survivor.hub.stats().hubs, 1))
    return heapUsed()
  }

  try {
    // The first round fills what is made once.
    const before = await heapAfter(count)
    const each = Math.round(((await heapAfter(count)) - before) / count)
    assert(each < MOST_BYTES_EACH, `The heap grew by ${each} bytes for each restart.`)
    return `restarts: ${count}, and the heap changed by ${each} bytes for each`
  } finally {
    await survivor.stop()
  }
}
