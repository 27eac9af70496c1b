import { PathwireError } from '@pathwire/core'
import { onTestFinished, vi } from 'vitest'

export const LEASE_MS = 1000

export const useVirtualTime = () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
}

export const elapse = (ms) => vi.advanceTimersByTimeAsync(ms)

/** Lets virtual time pass until the promise has settled. */
export const until = async (promise) => {
  let settled = false
  const watched = Promise.resolve(promise).finally(() => {
    settled = true
  })
  watched.catch(() => {})
  for (let ms = 0; !settled; ms += 5) {
    if (ms > 60_000) throw new Error('It did not settle in a minute of virtual time.')
    await elapse(5)
  }
  return watched
}

/**
 * A bus whose faults a test decides. Hubs in `cutOff` can neither send, hear nor renew. `loses` and `delayMs` are
 * asked for each text; those between two hubs keep their order.
 */
export const simulatedBus = () => {
  const members = new Map()
  const lines = new Map()
  const bus = {
    reach: 'process',
    leases: new Map(),
    cutOff: new Set(),
    loses: () => false,
    delayMs: () => 1,
    inject: (to, text) => members.get(to)?.(text),

    join(hub, receive) {
      members.set(hub, receive)
      return {
        send(to, text) {
          if (bus.cutOff.has(hub) || bus.loses(hub, to, text)) return
          const line = lines.get(hub + to) ?? []
          lines.set(hub + to, line)
          line.push(text)
          setTimeout(() => {
            const oldest = line.shift()
            if (!bus.cutOff.has(to)) bus.inject(to, oldest)
          }, bus.delayMs())
        },
        async renew(leaseMs) {
          const isCutOff = bus.cutOff.has(hub)
          if (!isCutOff) bus.leases.set(hub, Date.now() + leaseMs)
          const alive = [...bus.leases].filter(([, end]) => end >= Date.now()).map(([id]) => id)
          await new Promise((resolve) => setTimeout(resolve, isCutOff ? leaseMs / 2 : bus.delayMs()))
          if (isCutOff) throw new PathwireError('UNAVAILABLE', 'The bus is away.')
          return alive
        },
        async close() {
          members.delete(hub)
          if (!bus.cutOff.has(hub)) bus.leases.delete(hub)
        },
      }
    },
  }
  return bus
}
