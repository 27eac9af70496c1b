import { expect, it } from 'vitest'
import { simulate } from './simulate'

const SEEDS_EACH = 100

it.each([0, 1, 2])('keeps every promise of delivery, in hundred number %i of the seeds', async (hundred) => {
  const seen = new Set()
  for (let seed = hundred * SEEDS_EACH + 1; seed <= (hundred + 1) * SEEDS_EACH; seed++) {
    const { violations, counts } = await simulate(seed)
    expect(violations, `pnpm soak simulation ${seed}`).toEqual([])
    for (const what of counts.keys()) seen.add(what)
  }
  // Promises kept in fair weather alone would prove nothing.
  const faults = ['is cut', 'is half open', 'is stalled', 'killed', 'drained', 'meets a bad peer']
  const effects = ['gap', 'hears', 'sees', 'sees an end', 'told OUTCOME_UNKNOWN', 'request OUTCOME_UNKNOWN']
  expect([...seen]).toEqual(expect.arrayContaining([...faults, ...effects]))
})
