import fc from 'fast-check'
import { expect, it } from 'vitest'
import { createSortedMap } from './sorted-map'

it('agrees with a sorted list while chunks split and empty', () => {
  const run = fc.tuple(fc.boolean(), fc.nat(2000), fc.nat(1500))
  fc.assert(
    fc.property(fc.array(run, { maxLength: 6 }), fc.nat(3500).map(String), (runs, start) => {
      const map = createSortedMap()
      const model = new Set()
      for (const [adds, first, count] of runs) {
        for (let n = first; n < first + count; n++) {
          if (adds) map.set(`${n}`, n)
          else map.delete(`${n}`)
          model[adds ? 'add' : 'delete'](`${n}`)
        }
      }
      const keys = [...model].sort()
      const from = (reverse) => Array.from(map.from(start, reverse), ({ key }) => key)
      expect(from(false)).toEqual(keys.filter((key) => key >= start))
      expect(from(true)).toEqual(keys.filter((key) => key < start).reverse())
    }),
    { numRuns: 60 },
  )
})
