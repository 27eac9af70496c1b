import assert from 'node:assert/strict'
import { setTimeout } from 'node:timers/promises'
import { createHub, type HubOptions } from '@pathwire/hub'
import { createStorm, type StormOptions } from '@pathwire/storm'
import { wsClient } from '@pathwire/transport-ws'
import { wsServer } from '@pathwire/transport-ws/server'

export const startHub = async (options?: HubOptions, port = 0) => {
  const hub = createHub(options)
  return { hub, ...(await hub.listen(wsServer({ port }))) }
}

export const connect = async (url: string, options?: StormOptions) => {
  const storm = createStorm(wsClient(url), options)
  await storm.connect()
  return storm
}

export const until = async (what: string, holds: () => unknown) => {
  for (const deadline = Date.now() + 50_000; !holds(); await setTimeout(5)) {
    assert(Date.now() < deadline, `Waited in vain until ${what}.`)
  }
}

/** Runs `work` for each number below `count`, `width` at a time. */
export const inParallel = async (count: number, width: number, work: (n: number) => Promise<unknown>) => {
  let next = 0
  const worker = async () => {
    while (next < count) await work(next++)
  }
  await Promise.all(Array.from({ length: width }, worker))
}

/** The heap that is in use, after collecting garbage. */
export const liveHeap = async () => {
  assert(globalThis.gc, 'Run this through pnpm soak, which gives it --expose-gc.')
  for (let round = 0; round < 3; round++) {
    globalThis.gc()
    await setTimeout(20)
  }
  return process.memoryUsage().heapUsed
}

export const megabytes = (bytes: number) => `${(bytes / 1e6).toFixed(1)} MB`
