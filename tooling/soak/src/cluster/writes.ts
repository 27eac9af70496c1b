import assert from 'node:assert/strict'
import type { Storm } from '@pathwire/storm'
import { eventually, type Load, outcomeOf, repeat, tally } from './users'

const PAGE = 5000
const SHARED = ['/shared/[a]/', '/shared/[b]/', '/shared/[c]/']

const countCopies = async (reader: Storm) => {
  const copies = new Map<unknown, number>()
  for (let after = 0, length = PAGE; length === PAGE; ) {
    const query = reader.pathCollection('/ledger').queryJson({ $created: { $gt: after } })
    const objects = (await query.limit(PAGE).executeQuery()).objects()
    for (const object of objects) {
      copies.set(object.data(), (copies.get(object.data()) ?? 0) + 1)
      after = object.$created
    }
    length = objects.length
  }
  return copies
}

/** An acknowledged write is there once, a refused one never, and data listeners end equal to the store. */
export const loadWrites: Load = async (users, signal) => {
  const outcomes = new Map<string, string>()
  const views = await Promise.all(
    users.map(async (user) => {
      const view = new Map<string, unknown>()
      await user.path('/shared/[*]').onDataChange((value, { path }) => view.set(path, value)).ready
      return view
    }),
  )
  const working = repeat(users, signal, 20, async (user, index, n) => {
    const entry = `${index}.${n}`
    outcomes.set(entry, await outcomeOf(user.pathCollection('/ledger').createChild(entry)))
    if (n % 5 === 0) await outcomeOf(user.path(SHARED[n % SHARED.length] as string).setData(entry))
  })

  return async () => {
    await working
    const reader = users[0] as Storm
    const copies = await countCopies(reader)
    for (const [entry, outcome] of outcomes) {
      const allowed = outcome === 'ok' ? [1] : outcome === 'OUTCOME_UNKNOWN' ? [0, 1] : [0]
      const found = copies.get(entry) ?? 0
      assert(allowed.includes(found), `The write ${entry} was ${outcome}, and is stored ${found} times.`)
    }
    assert(copies.size > 0, 'Nothing was written.')
    for (const path of SHARED) {
      const stored = await reader.path(path).getData()
      await eventually(() => {
        for (const view of views) assert.equal(view.get(path), stored, `A listener of ${path} is behind.`)
      })
    }
    return `writes: ${tally(outcomes.values())}; none lost or doubled`
  }
}
