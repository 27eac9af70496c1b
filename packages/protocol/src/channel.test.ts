import assert from 'node:assert/strict'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { Channel } from './index'
import { BATCH_FRAMES, BATCH_LENGTH, pack } from './internal'

const createSide = () => {
  const side = { pushed: [], handled: [], batches: [], cameIn: [], wire: [], due: false }
  side.channel = new Channel(() => {
    side.due = true
  }, 100_000)
  side.connect = () => side.channel.attach({ send: (text) => side.wire.push(text), close() {} })
  side.receive = (text) => {
    const [sequence, ack, ...frames] = JSON.parse(text)
    side.channel.acknowledge(ack)
    if (!side.channel.isNext(sequence)) return
    side.handled.push(...frames.map(([n]) => n))
    side.cameIn.push(...frames.map(() => sequence))
    side.channel.handled(text.length)
  }
  return side
}

const step = fc.tuple(
  fc.constantFrom('push', 'push', 'push', 'big', 'flush', 'flush', 'pass', 'pass', 'pass', 'cut', 'connect'),
  fc.constantFrom(0, 1),
)

it('hands over every frame once and in order, wherever links are cut, and then holds nothing', () => {
  const check = (steps) => {
    const sides = [createSide(), createSide()]
    for (const [action, index] of steps) {
      const [own, other] = [sides[index], sides[1 - index]]
      if (action === 'flush') own.channel.flush()
      else if (action === 'connect') own.channel.link || own.connect()
      else if (action === 'pass') other.channel.link && own.wire.length && other.receive(own.wire.shift())
      else if (action === 'cut') {
        for (const side of sides) {
          side.channel.link = undefined
          side.wire = []
        }
      } else {
        const n = own.pushed.push(own.pushed.length) - 1
        own.batches.push(own.channel.push(`[${n},"${action === 'big' ? 'x'.repeat(40_000) : ''}"]`))
        assert(own.due)
      }
      if (action === 'flush') own.due = false
      for (const [sender, receiver] of [sides, sides.toReversed()]) {
        const { length } = receiver.handled
        assert.deepEqual(receiver.handled, sender.pushed.slice(0, length))
        assert.deepEqual(receiver.cameIn, sender.batches.slice(0, length))
        assert(sender.batches.slice(length).every((batch) => batch > sender.channel.acknowledged))
      }
    }

    for (const side of sides) side.channel.link || side.connect()
    for (const index of [0, 1, 0, 1]) {
      sides[index].channel.flush(true)
      for (const text of sides[index].wire.splice(0)) sides[1 - index].receive(text)
    }
    expect(sides.map(({ handled }) => handled)).toEqual([sides[1].pushed, sides[0].pushed])
    for (const { channel, batches } of sides)
      expect([channel.size, channel.acknowledged]).toEqual([0, batches.at(-1) ?? 0])
  }
  fc.assert(fc.property(fc.array(step, { maxLength: 120, size: 'max' }), check), { numRuns: 300 })
})

it('refuses a hole, and an acknowledgement of what it never sent', () => {
  const { channel } = createSide()
  expect(() => channel.isNext(2)).toThrow('came too early')
  expect(() => channel.acknowledge(1)).toThrow('never sent')
})

it('acknowledges only with the last batch of a flush, and only what has been handled', () => {
  const side = createSide()
  side.connect()
  side.receive('[1,0,[0]]')
  expect(side.channel.isNext(2)).toBe(true)
  for (let count = 0; count < 2; count++) side.channel.push(`"${'x'.repeat(BATCH_LENGTH)}"`)
  side.channel.flush()
  expect(side.wire.map((text) => text.slice(0, 5))).toEqual(['[1,0,', '[2,1,'])
})

it('owes an acknowledgement of its own accord only after many batches or much text', () => {
  const [many, much] = [createSide(), createSide()]
  for (let sequence = 1; sequence < 128; sequence++) many.receive(`[${sequence},0]`)
  much.receive(`[1,0,[0,"${'x'.repeat(99_000)}"]]`)
  expect([many.due, much.due]).toEqual([false, false])
  many.receive('[128,0]')
  much.receive(`[2,0,[1,"${'x'.repeat(1000)}"]]`)
  expect([many.due, much.due]).toEqual([true, true])
})

describe.each([
  ['pack', (frames) => pack(frames, frames.join('').length)],
  [
    'a channel',
    (frames) => {
      const side = createSide()
      side.connect()
      for (const frame of frames) side.channel.push(frame)
      side.channel.flush()
      return side.wire.map((text) => text.replace(/^\[\d+,0,|\]$/g, ''))
    },
  ],
])('%s', (_, toRuns) => {
  it('joins frames, in order, into runs that close at the length or the number of a batch', () => {
    const group = fc.tuple(fc.constantFrom(1, 30, 70_000), fc.constantFrom(1, 3, 5000))
    const check = (groups) => {
      const frames = groups.flatMap(([length, count]) =>
        Array(length > 30 ? 1 : count).fill('1'.repeat(length)),
      )
      const runs = toRuns(frames)
      expect(runs.join() === frames.join()).toBe(true)
      const batches = runs.map((each) => each.split(','))
      for (const run of batches) {
        expect(run.length).toBeLessThanOrEqual(BATCH_FRAMES)
        expect(run.slice(0, -1).join('').length).toBeLessThan(BATCH_LENGTH)
      }
      for (const run of batches.slice(0, -1))
        expect(run.length === BATCH_FRAMES || run.join('').length >= BATCH_LENGTH).toBe(true)
    }
    fc.assert(fc.property(fc.array(group, { minLength: 1, maxLength: 5 }), check), { numRuns: 50 })
  })
})
