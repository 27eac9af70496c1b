import fc from 'fast-check'
import { expect, it } from 'vitest'
import { IdTable } from './id-table'

const id = fc.oneof(
  fc.nat(40),
  fc.nat(8).map((n) => n * 2 ** 32 + 1),
  fc.constantFrom(Number.MAX_SAFE_INTEGER, 'hub.1', 'hub.2', '1.5', '1', '__proto__'),
)

it('acts as a Map does, also for ids that share a slot', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(id, fc.boolean()), { maxLength: 200, size: 'max' }), (steps) => {
      const [table, model] = [new IdTable(8), new Map()]
      for (const [id, adds] of steps) {
        if (adds) table.add(model.set(id, { id }).get(id))
        else expect(table.delete(id)).toBe(model.delete(id))
        expect(table.get(id)).toBe(model.get(id))
        expect(table.size).toBe(model.size)
      }
      expect(new Set(table.values())).toEqual(new Set(model.values()))
    }),
  )
})

it('gives its values in the order of their ids, however many there are', () => {
  const table = new IdTable(8)
  const values = Array.from({ length: 100 }, (_, n) => ({ id: n + 5 }))
  for (const value of values) table.add(value)
  expect(table.values()).toEqual(values)
})
