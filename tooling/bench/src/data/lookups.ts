import type { Storm } from '@pathwire/storm'
import { quantile } from '../loads/measure'
import { POSTS, type Site, slugOf } from './site'

export interface LookupRow {
  measure: 'latest 50' | 'indexed lookup'
  smallObjects: number
  largeObjects: number
  /** Medians, from the call to its result. */
  smallMs: number
  largeMs: number
  ratio: number
}

type Post = { n: number }
type Lookup = (storm: Storm, objects: number, round: number) => Promise<boolean>

/** Each says whether it got the right rows. */
const lookups: Record<LookupRow['measure'], Lookup> = {
  async 'latest 50'(storm, objects) {
    const latest = storm.pathCollection(POSTS).queryJson<Post>().sort({ $created: -1 }).limit(50)
    const cursor = await latest.executeQuery()
    return cursor.length === 50 && cursor.first()?.n === objects
  },

  async 'indexed lookup'(storm, objects, round) {
    // Another post each time, from all over the collection, so that a cache does not stand in for the index.
    const n = 1 + ((round * 104_729) % objects)
    const cursor = await storm
      .pathCollection(POSTS)
      .queryJson<Post>({ slug: slugOf(n) })
      .executeQuery()
    return cursor.length === 1 && cursor.first()?.n === n
  },
}

/** The sites take turns, so that both meet the same load of the machine. A first `rounds / 5` warm up. */
export const measureLookups = async (small: Site, large: Site, rounds: number): Promise<LookupRow[]> => {
  const sides = await Promise.all(
    [small, large].map(async (site) => ({ ...site, storm: await site.connect() })),
  )
  const warmUp = Math.ceil(rounds / 5)
  const rows: LookupRow[] = []
  for (const [measure, lookUp] of Object.entries(lookups) as [LookupRow['measure'], Lookup][]) {
    const times = sides.map((): number[] => [])
    for (let round = 0; round < warmUp + rounds; round++) {
      for (const [side, { storm, objects }] of sides.entries()) {
        const began = performance.now()
        if (!(await lookUp(storm, objects, round))) throw new Error(`"${measure}" gave the wrong rows.`)
        if (round >= warmUp) times[side]?.push(performance.now() - began)
      }
    }
    const [smallMs = Number.NaN, largeMs = Number.NaN] = times.map((each) => quantile(each, 0.5))
    const sizes = { smallObjects: small.objects, largeObjects: large.objects }
    rows.push({ measure, ...sizes, smallMs, largeMs, ratio: largeMs / smallMs })
  }
  return rows
}
