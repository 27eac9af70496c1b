import { setTimeout as sleep } from 'node:timers/promises'
import type { PathwireError } from '@pathwire/core'
import { createStorm, type Storm } from '@pathwire/storm'
import { wsClient } from '@pathwire/transport-ws'

export const LEASE_MS = 2000

/** Starts work that goes on until `signal`. What it gives waits for that work, checks it, and sums it up. */
export type Load = (users: Storm[], signal: AbortSignal) => Promise<() => Promise<string>>

export const pick = <Item>(items: Item[]) => items[Math.floor(Math.random() * items.length)] as Item

/** Each attempt goes to any hub, as behind a load balancer. */
export const connectUsers = (urls: string[], count: number): Promise<Storm[]> =>
  Promise.all(
    Array.from({ length: count }, async () => {
      const storm = createStorm(
        { connect: (events) => wsClient(pick(urls)).connect(events) },
        { backoff: { minMs: 50, maxMs: 500 } },
      )
      await storm.connect()
      return storm
    }),
  )

/** `ok`, or the code of the failure. */
export const outcomeOf = (call: Promise<unknown>): Promise<string> =>
  call.then(
    () => 'ok',
    (error: PathwireError) => error.code,
  )

/** Has each user take one step after another, about `pauseMs` apart. */
export const repeat = (
  users: Storm[],
  signal: AbortSignal,
  pauseMs: number,
  step: (user: Storm, index: number, n: number) => Promise<unknown>,
) =>
  Promise.all(
    users.map(async (user, index) => {
      for (let n = 0; !signal.aborted; n++) {
        await step(user, index, n)
        await sleep(Math.random() * pauseMs * 2)
      }
    }),
  )

export const eventually = async (check: () => unknown): Promise<void> => {
  const deadline = performance.now() + 20_000
  for (;;) {
    try {
      return void (await check())
    } catch (error) {
      if (performance.now() > deadline) throw error
      await sleep(100)
    }
  }
}

export const tally = (outcomes: Iterable<string>): string => {
  const counts = new Map<string, number>()
  for (const outcome of outcomes) counts.set(outcome, (counts.get(outcome) ?? 0) + 1)
  return Array.from(counts, ([outcome, count]) => `${count} ${outcome}`).join(', ')
}
