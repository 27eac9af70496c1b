import { memoryBus, memoryTransport } from '@pathwire/transport-memory'
import { describe, expect, it } from 'vitest'
import { busChecks } from './bus-suite'
import { linkChecks } from './link-checks'
import { sessionChecks } from './session-checks'
import { runCheck } from './suite'

/** Runs the one check whose name has these words. That it passes on what is sound, memory.test.ts shows. */
const failure = (checks, words, factory) => {
  const [, check] = Object.entries(checks).find(([name]) => name.includes(words))
  return runCheck(check, factory, { timeoutMs: 300 }).catch((error) => error.name)
}

describe('the transport suite catches a transport that', () => {
  const client = (connect) => () => {
    const sound = memoryTransport()
    return { ...sound, connect: (events) => connect(sound.connect, events) }
  }
  const link = (change) =>
    client((connect, events) => {
      const sound = connect(events)
      return { ...sound, ...change(sound, events) }
    })
  const sending = (change) => link((sound) => ({ send: (text) => change(text).map(sound.send) }))
  const hearing = (change) => client((connect, events) => connect({ ...events, ...change(events) }))

  it.each([
    ['loses a text', 'order', sending((text) => (text === '7' ? [] : [text]))],
    ['repeats a text', 'order', sending((text) => (text === '7' ? [text, text] : [text]))],
    ['swaps two texts', 'order', sending((text) => [{ 7: '8', 8: '7' }[text] ?? text])],
    ['splits at line breaks', 'as it is', sending((text) => text.split('\n'))],
    ['normalises Unicode', 'as it is', sending((text) => [text.normalize()])],
    ['cuts long texts short', 'of maxBytes', sending((text) => [text.slice(0, 65_536)])],
    ['skips an overlong text', 'no hole', sending((text) => (text.length > 1e6 ? [] : [text]))],
    ['never empties its buffer', 'order', link(() => ({ buffered: () => 1 }))],
    ['does not tell the hub of a close', 'a client sent', link(() => ({ close() {} }))],
    [
      'calls back from inside close',
      'a client sent',
      link((sound, events) => ({ close: () => [sound.close(), events.close()] })),
    ],
    [
      'loses what was sent just before a close',
      'a client sent',
      link((sound) => ({ send: (text) => setTimeout(sound.send, 0, text) })),
    ],
    [
      'reports a close twice',
      'a hub sent',
      hearing((events) => ({ close: () => [events.close(), events.close()] })),
    ],
    ['calls every close final', 'a hub sent', hearing((events) => ({ close: () => events.close(true) }))],
    ['hides a failure to connect', 'nobody accepts', hearing(() => ({ close() {} }))],
    [
      'keeps its links when it stops listening',
      'stops listening',
      () => {
        const sound = memoryTransport()
        return { ...sound, listen: (accept) => sound.listen(accept).then(() => ({ close: async () => {} })) }
      },
    ],
  ])('%s', async (_, words, factory) => {
    expect(await failure(linkChecks, words, factory)).toBe('AssertionError')
  })

  it('ends sessions that should resume', async () => {
    const saysGoodbye = link((sound) => ({ close: () => [sound.send('["bye"]'), sound.close()] }))
    expect(await failure(sessionChecks, 'resume', saysGoodbye)).toBe('AssertionError')
  })
})

describe('the bus suite catches a bus that', () => {
  const member = (change) => () => {
    const bus = memoryBus()
    const receivers = new Map()
    return {
      ...bus,
      join(hub, receive) {
        const sound = bus.join(hub, receive)
        return { ...sound, ...change(sound, receivers.set(hub, receive)) }
      },
    }
  }

  it.each([
    ['loses a text', 'in order', (sound) => ({ send: (to, text) => text === 'a7' || sound.send(to, text) })],
    ['delivers from inside send', 'in order', (_, all) => ({ send: (to, text) => all.get(to)(text) })],
    ['trims texts', 'as it is', (sound) => ({ send: (to, text) => sound.send(to, text.trim()) })],
    [
      'broadcasts',
      'alone',
      (sound, all) => ({ send: (_, text) => [...all.keys()].map((to) => sound.send(to, text)) }),
    ],
    ['lists hubs without a lease', 'lists', (_, all) => ({ renew: async () => [...all.keys()] })],
    ['never ends a lease', 'run out', (sound) => ({ renew: () => sound.renew(Infinity) })],
    ['ends a lease early', 'run out', (sound) => ({ renew: (ms) => sound.renew(ms / 100) })],
    ['keeps the lease of a hub that left', 'hands over', () => ({ close: async () => {} })],
  ])('%s', async (_, words, change) => {
    expect(await failure(busChecks, words, member(change))).toBe('AssertionError')
  })
})
