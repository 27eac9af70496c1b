import assert from 'node:assert/strict'
import type { Listener } from '@pathwire/storm'
import { eventually, type Load, outcomeOf, repeat } from './users'

/** Users come and go in one room. Every view, as events and as a list, ends true. */
export const loadPresence: Load = async (users, signal) => {
  const seats: (Listener | undefined)[] = []
  let events = 0
  const views = await Promise.all(
    users.map(async (user) => {
      const view = new Map<string, number>()
      const room = user.path('/room')
      const count = (by: 1 | -1) => (endpoint: { id: string }) => {
        events++
        view.set(endpoint.id, (view.get(endpoint.id) ?? 0) + by)
      }
      await Promise.all([room.onListeningStarted(count(1)).ready, room.onListeningEnded(count(-1)).ready])
      return view
    }),
  )
  const working = repeat(users, signal, 500, async (user, index) => {
    const seat = seats[index]
    seats[index] = undefined
    if (seat) return seat.stop()
    const taken = user.path('/room').onMessage(() => {})
    if ((await outcomeOf(taken.ready)) === 'ok') seats[index] = taken
  })

  return async () => {
    await working
    await eventually(async () => {
      const truth = users.filter((_, index) => seats[index]).map(({ id }) => id)
      for (const [index, user] of users.entries()) {
        const listed = (await user.path('/room').listeners()).map(({ id }) => id)
        assert.deepEqual(new Set(listed), new Set(truth), 'A hub lists the wrong endpoints.')
        const balances = [...(views[index] ?? [])].filter(([, balance]) => balance)
        const others = truth.filter((id) => id !== user.id).map((id) => [id, 1] as const)
        assert.deepEqual(new Map(balances), new Map(others), 'Starts and ends do not add up to who is there.')
      }
    })
    return `presence: ${events} events, and every view is right`
  }
}
