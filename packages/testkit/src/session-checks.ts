import { createHub } from '@pathwire/hub'
import type { Listening } from '@pathwire/protocol'
import { createStorm } from '@pathwire/storm'
import { faulty } from './faulty'
import { type Check, numbered, type Tools } from './suite'
import { sidesOf, type TransportFactory } from './transport-rig'

/** A real hub, and two clients that reach it over the transport. */
const sessionRig = async (factory: TransportFactory, { defer, violation }: Tools) => {
  const sides = await sidesOf(factory)
  // Longer than any test, so that only a goodbye can end a session.
  const hub = createHub({ limits: { resumeWindowMs: 600_000 } })
  defer(() => hub.close())
  let listening: Listening = { close: async () => {} }
  await hub.listen({
    async listen(accept, options) {
      listening = await sides.server.listen(accept, options)
      return listening
    },
  })
  const transport = sides.client(listening)

  const connect = async () => {
    const network = faulty(transport)
    const storm = createStorm(network, { backoff: { minMs: 5, maxMs: 100 } })
    storm.onError((error) => violation(`A client reported: ${error.message}`))
    defer(async () => {
      await storm.close()
      network.cut()
    })
    await storm.connect()
    return { storm, network }
  }
  return [await connect(), await connect()] as const
}

/** What an application sees. */
export const sessionChecks: Record<string, Check<TransportFactory>> = {
  async 'carries the requests and data of a real hub'(factory, tools) {
    const [{ storm: a }, { storm: b }] = await sessionRig(factory, tools)
    await b.path('/echo').onRequest((data) => data).ready
    const value = { large: '€'.repeat(300_000), halfAnEmoji: '\ud83d' }
    tools.expect(await a.path('/echo').sendRequest(value)).toEqual(value)
    await a.path('/items/[1]').setData({ name: 'one' })
    tools.expect(await b.path('/items/[1]').getData()).toEqual({ name: 'one' })
  },

  async 'lets sessions resume, with no message lost or repeated'(factory, tools) {
    const { expect, until, violation } = tools
    const [sender, listener] = await sessionRig(factory, tools)
    const ids = [sender.storm.id, listener.storm.id]
    const heard: unknown[] = []
    const onGap = () => violation('A listener was told of a gap.')
    await listener.storm.path('/news').onMessage((data) => void heard.push(data), { onGap }).ready

    const sent: string[] = []
    const faults = [
      () => sender.network.cut(),
      () => listener.network.cut(),
      () => sender.network.halfOpen('hub'),
      () => listener.network.halfOpen('hub'),
    ]
    for (const [round, fault] of faults.entries()) {
      const texts = numbered(40, `${round}.`)
      for (const [index, text] of texts.entries()) {
        sender.storm.path('/news').sendMessage(text)
        if (index === 20) fault()
        await new Promise(setImmediate)
      }
      sent.push(...texts)
      await until(() => expect(heard.at(-1)).toBe(sent.at(-1)))
    }
    expect(heard).toEqual(sent)
    expect([sender.storm.id, listener.storm.id], 'the ids of the sessions').toEqual(ids)
    expect(sender.network.connects + listener.network.connects).toBeGreaterThanOrEqual(2 + faults.length)
  },

  async 'lets a client say goodbye, so that it is not awaited'(factory, tools) {
    const [{ storm: leaver }, { storm: watcher }] = await sessionRig(factory, tools)
    const { id } = leaver
    const ended: string[] = []
    await watcher.path('/room').onListeningEnded((endpoint) => void ended.push(endpoint.id)).ready
    await leaver.path('/room').onMessage(() => {}).ready
    await leaver.close()
    await tools.until(() => tools.expect(ended).toEqual([id]))
  },
}
