import type { Bus } from '@pathwire/protocol'
import { awkwardTexts, type Check, describeChecks, numbered, type SuiteOptions, type Tools } from './suite'

/** Makes a bus that shares nothing with the one before. It is called inside each test. */
export type BusFactory = () => Bus | Promise<Bus>

/** A lease that outlasts any test, and one that a test can wait out. */
const LONG_MS = 600_000
const SHORT_MS = 1000

const busRig = async (factory: BusFactory, { expect, until, defer, violation }: Tools) => {
  const bus = await factory()
  let sending = false

  /** Joins, and takes a lease unless told not to. */
  const join = async (name: string, lease = true) => {
    const texts: string[] = []
    let left = false
    const member = bus.join(name, (text) => {
      if (sending) violation('A text was received from inside send().')
      if (left) violation('A text was received after close() had resolved.')
      texts.push(text)
    })
    const close = async () => {
      await member.close()
      left = true
    }
    defer(() => left || close())
    if (lease) await member.renew(LONG_MS)

    return {
      texts,
      close,
      renew: async (leaseMs = LONG_MS) => [...(await member.renew(leaseMs))].sort(),
      send(to: string, all: string[]) {
        sending = true
        for (const text of all) member.send(to, text)
        sending = false
      },
      async received(expected: string[]) {
        await until(() => expect(texts.length, 'texts received').toBeGreaterThanOrEqual(expected.length))
        expect(texts).toEqual(expected)
      },
    }
  }
  return { bus, join }
}

export const busChecks: Record<string, Check<BusFactory>> = {
  async 'says how far it reaches'(factory, { expect }) {
    expect(['process', 'network']).toContain((await factory()).reach)
  },

  async 'delivers in order, from the moment that renew succeeds'(factory, tools) {
    const { join } = await busRig(factory, tools)
    const [a, b] = [await join('a'), await join('b')]
    a.send('b', numbered(2000, 'a'))
    b.send('a', numbered(2000, 'b'))
    await b.received(numbered(2000, 'a'))
    await a.received(numbered(2000, 'b'))
  },

  async 'leaves any text as it is'(factory, tools) {
    const { join } = await busRig(factory, tools)
    const [a, b] = [await join('a'), await join('b')]
    const texts = [...awkwardTexts, '€'.repeat(500_000)]
    a.send('b', texts)
    await b.received(texts)
  },

  async 'delivers to the named hub alone, the sender included'(factory, tools) {
    const { join } = await busRig(factory, tools)
    const names = ['a', 'ab', 'a*', '[a]', '__proto__']
    const hubs = await Promise.all(names.map((name) => join(name)))
    for (const name of ['nobody', ...names]) hubs[0]?.send(name, [`for ${name}`])
    for (const name of names) hubs[0]?.send(name, ['end'])
    for (const [index, hub] of hubs.entries()) await hub.received([`for ${names[index]}`, 'end'])
  },

  async 'lists the hubs that hold a lease'(factory, tools) {
    const { join } = await busRig(factory, tools)
    const [a, b] = [await join('a'), await join('b', false)]
    tools.expect(await a.renew()).toEqual(['a'])
    tools.expect(await b.renew()).toEqual(['a', 'b'])
    tools.expect(await a.renew()).toEqual(['a', 'b'])
  },

  async 'ends a lease when it has run out, and lets that hub come back'(factory, tools) {
    const { join } = await busRig(factory, tools)
    const [a, b] = [await join('a'), await join('b', false)]
    let start = 0
    // So short a lease may fail to renew on a busy machine.
    await tools.until(() => {
      start = Date.now()
      return b.renew(SHORT_MS)
    })
    await tools.until(async () => tools.expect(await a.renew()).toEqual(['a']))
    tools.expect(Date.now() - start, 'how long the lease ran').toBeGreaterThan(SHORT_MS * 0.9)
    await b.renew()
    tools.expect(await a.renew()).toEqual(['a', 'b'])
    a.send('b', ['welcome back'])
    await b.received(['welcome back'])
  },

  async 'hands over what was sent and gives up the lease when it closes'(factory, tools) {
    const { join } = await busRig(factory, tools)
    const [a, b] = [await join('a'), await join('b')]
    a.send('b', numbered(200))
    await a.close()
    tools.expect(await b.renew()).toEqual(['b'])
    await b.received(numbered(200))
  },

  async 'neither sends, receives nor renews once it has closed'(factory, tools) {
    const { join } = await busRig(factory, tools)
    const [a, b] = [await join('a'), await join('b')]
    await a.close()
    a.send('b', ['too late'])
    b.send('a', ['too late'])
    await tools.expect(a.renew()).rejects.toMatchObject({ code: 'UNAVAILABLE' })
    tools.expect(await b.renew()).toEqual(['b'])
    b.send('b', ['end'])
    await b.received(['end'])
  },
}

/**
 * Declares the vitest tests that every bus must pass.
 *
 * @example
 * testBus('redis', () => redisBus({ url, prefix: randomUUID() }))
 */
export const testBus = (name: string, factory: BusFactory, options?: SuiteOptions): void =>
  describeChecks(`${name} as a bus`, busChecks, factory, options)
