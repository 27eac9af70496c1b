import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { LEASE_MS, type Load, outcomeOf, repeat, tally } from './users'

/** A gap excuses a loss only if it comes between the messages around it, or this soon after. */
const LATE_MS = LEASE_MS / 2

/** Every message that was acknowledged reaches every listener, in order and once, or that listener hears of a gap. */
export const loadMessages: Load = async (users, signal) => {
  const outcomes = users.map((): string[] => [])
  const inboxes = await Promise.all(
    users.map(async (user) => {
      const inbox = { gaps: [] as number[], from: users.map((): [n: number, time: number][] => [[-1, 0]]) }
      const hear = (data: unknown) => {
        const [sender, n] = data as [number, number]
        inbox.from[sender]?.push([n, performance.now()])
      }
      await user.path('/news').onMessage(hear, { onGap: () => inbox.gaps.push(performance.now()) }).ready
      return inbox
    }),
  )
  const calls: Promise<unknown>[] = []
  // Senders do not wait, so that faults find messages on their way.
  const working = repeat(users, signal, 25, async (user, index, n) => {
    const sending = outcomeOf(user.path('/news').sendMessage([index, n], { ack: true }))
    calls.push(sending.then((outcome) => Object.assign(outcomes[index] ?? [], { [n]: outcome })))
  })

  return async () => {
    await working
    await Promise.all(calls)
    await sleep(LATE_MS)
    let [delivered, excused] = [0, 0]
    for (const { gaps, from } of inboxes) {
      for (const [sender, heard] of from.entries()) {
        const sent = outcomes[sender] ?? []
        for (const [index, [n, time]] of heard.entries()) {
          const [next, nextTime] = heard[index + 1] ?? [sent.length, Infinity]
          assert(next > n, `Message ${next} of sender ${sender} came after ${n}.`)
          assert(sent[n] !== 'UNAVAILABLE', `Message ${n} of sender ${sender} was refused, and delivered.`)
          const lost = sent.slice(n + 1, next).filter((outcome) => outcome === 'ok').length
          const wasTold = () => gaps.some((gap) => gap >= time && gap <= nextTime + LATE_MS)
          assert(!lost || wasTold(), `${lost} messages of sender ${sender} after ${n} were lost in silence.`)
          excused += lost
        }
        delivered += heard.length - 1
      }
    }
    assert(delivered > excused, 'Most messages were lost.')
    return `messages: ${tally(outcomes.flat())}; ${delivered} deliveries, ${excused} missed with onGap, none without`
  }
}
