import { awkwardTexts, type Check, numbered } from './suite'
import { MAX_BYTES, sendAll, type TransportFactory, transportRig } from './transport-rig'

const bothWays =
  (texts: () => string[]): Check<TransportFactory> =>
  async (factory, tools) => {
    const { pair, arrived } = await transportRig(factory, tools)
    const { client, hub } = await pair()
    const sent = texts()
    sendAll(client, sent)
    sendAll(hub, sent)
    await arrived(hub, sent)
    await arrived(client, sent)
    await tools.until(() => tools.expect([client.buffered?.(), hub.buffered?.()], 'buffered').toEqual([0, 0]))
  }

const closeBy =
  (side: 'client' | 'hub'): Check<TransportFactory> =>
  async (factory, tools) => {
    const { pair, ended } = await transportRig(factory, tools)
    const { client, hub } = await pair()
    const [closer, other] = side === 'client' ? [client, hub] : [hub, client]
    sendAll(closer, numbered(200))
    closer.close()
    closer.send('too late')
    closer.close()
    await ended(other)
    tools.expect(other.texts).toEqual(numbered(200))
    other.send('to nobody')
    other.close()
  }

/** The rules of `Link`, `LinkEvents` and `Listening`. */
export const linkChecks: Record<string, Check<TransportFactory>> = {
  'keeps the order of texts, both ways': bothWays(() => numbered(2000)),

  'leaves any text as it is': bothWays(() => awkwardTexts),

  'carries a text of maxBytes, between short ones': bothWays(() => ['a', '€'.repeat(MAX_BYTES / 3), 'z']),

  async 'holds texts until the link is up'(factory, tools) {
    const { connect, accepted } = await transportRig(factory, tools)
    sendAll(connect(), numbered(50))
    await tools.until(() => tools.expect(accepted.map(({ texts }) => texts)).toEqual([numbered(50)]))
    tools.expect(accepted[0]?.peer, 'the peer').toEqual(tools.expect.any(Object))
  },

  async 'delivers a longer text or ends the link, and leaves no hole'(factory, tools) {
    const { client, hub } = await (await transportRig(factory, tools)).pair()
    sendAll(client, ['a', 'x'.repeat(MAX_BYTES + 1), 'end'])
    await tools.until(() => tools.expect(client.closed || hub.texts.includes('end'), 'an outcome').toBe(true))
    const lengths = hub.texts.map(({ length }) => length)
    tools.expect(lengths).toEqual([1, MAX_BYTES + 1, 3].slice(0, lengths.length))
  },

  async 'keeps links apart, and closes only the one'(factory, tools) {
    const { pair, arrived, ended } = await transportRig(factory, tools)
    const [first, ...rest] = [await pair(), await pair(), await pair()] as const
    first.client.close()
    await ended(first.hub)
    for (const [index, { client, hub }] of rest.entries()) {
      client.send(`from ${index}`)
      hub.send(`to ${index}`)
    }
    for (const [index, { client, hub }] of rest.entries()) {
      await arrived(hub, [`from ${index}`])
      await arrived(client, [`to ${index}`])
    }
  },

  'delivers what a client sent before it closed, and nothing after': closeBy('client'),

  'delivers what a hub sent before it closed, and nothing after': closeBy('hub'),

  async 'delivers what was sent on a link that was closed before it was up'(factory, tools) {
    const { connect, accepted } = await transportRig(factory, tools)
    const client = connect()
    client.send('only')
    client.close()
    await tools.until(() => tools.expect(accepted).toMatchObject([{ texts: ['only'], closed: true }]))
  },

  async 'lets a hub send and close from inside accept'(factory, tools) {
    const { connect, ended } = await transportRig(factory, tools, (hub) => {
      hub.send('full')
      hub.close()
    })
    const client = connect()
    client.send('hello')
    await ended(client)
    tools.expect(client.texts).toEqual(['full'])
  },

  async 'connects again after each loss'(factory, tools) {
    const { pair, arrived, ended } = await transportRig(factory, tools)
    for (const round of numbered(3)) {
      const { client, hub } = await pair()
      hub.send(round)
      await arrived(client, [round])
      hub.close()
      await ended(client)
    }
  },

  async 'ends every link, after what was sent, when it stops listening'(factory, tools) {
    const { pair, ended, stop } = await transportRig(factory, tools)
    const pairs = [await pair(), await pair()]
    for (const { hub } of pairs) hub.send('goodbye')
    await stop()
    for (const { client } of pairs) {
      await ended(client)
      tools.expect(client.texts).toEqual(['goodbye'])
    }
  },

  async 'closes a link that nobody accepts'(factory, tools) {
    const { connect, accepted, ended, stop } = await transportRig(factory, tools)
    await stop()
    const client = connect()
    client.send('anyone?')
    await ended(client)
    tools.expect(accepted).toEqual([])
  },
}
