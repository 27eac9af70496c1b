import { once } from 'node:events'
import { tcpProxy } from '@pathwire/test-support'
import { expect, it, onTestFinished } from 'vitest'
import { WebSocketServer } from 'ws'
import { wsClient } from './index'
import { connect, listen } from './rig.fixture'

const hubBehindProxy = async () => {
  const hub = await listen()
  const proxy = await tcpProxy(Number(new URL(hub.url).port))
  onTestFinished(() => proxy.close())
  return { ...hub, proxy, url: `ws://127.0.0.1:${proxy.port}` }
}

const plainServer = async (onSocket) => {
  const server = new WebSocketServer({ port: 0, host: '127.0.0.1' }).on('connection', onSocket)
  onTestFinished(() => server.close())
  await once(server, 'listening')
  return `ws://127.0.0.1:${server.address().port}`
}

/** Whether one attempt reaches a hub. */
const attempt = async (transport) => {
  const { link, texts, closes } = connect(transport)
  link.send('hello')
  await expect.poll(() => texts.length + closes.length).toBeGreaterThan(0)
  link.close()
  return texts.length > 0
}

it('keeps to the URL that worked, and moves round when it fails', async () => {
  const [a, b] = [await hubBehindProxy(), await hubBehindProxy()]
  const transport = wsClient([a.url, b.url])
  const first = connect(transport)
  first.link.send('hello')
  await expect.poll(() => first.texts).toEqual(['hello'])
  a.proxy.cut()
  await expect.poll(() => first.closes).toHaveLength(1)
  expect(await attempt(transport)).toBe(true)
  expect([a.links.length, b.links.length]).toEqual([2, 0])

  a.proxy.refusing = true
  expect([await attempt(transport), await attempt(transport)]).toEqual([false, true])
  a.proxy.refusing = false
  expect(await attempt(transport)).toBe(true)
  expect([a.links.length, b.links.length]).toEqual([2, 2])

  b.proxy.refusing = true
  expect([await attempt(transport), await attempt(transport)]).toEqual([false, true])
  expect(a.links).toHaveLength(3)
})

it('moves on from a server that accepts and never says a word', async () => {
  let accepted = false
  const mute = await plainServer(() => {
    accepted = true
  })
  const transport = wsClient([mute, (await listen()).url])
  const { link } = connect(transport)
  await expect.poll(() => accepted).toBe(true)
  link.close()
  expect(await attempt(transport)).toBe(true)
})

it('moves on by one URL when several links fail together', async () => {
  const dead = await hubBehindProxy()
  dead.proxy.refusing = true
  const transport = wsClient([dead.url, (await listen()).url])
  expect(await Promise.all([attempt(transport), attempt(transport)])).toEqual([false, false])
  expect(await attempt(transport)).toBe(true)
})

it('lets go of a server that never answers the upgrade', async () => {
  const { url, proxy } = await hubBehindProxy()
  proxy.onConnection = (connection) => {
    connection.dropToServer = true
  }
  const { link } = connect(wsClient(url))
  link.send('held')
  await expect.poll(() => proxy.connections.size).toBe(1)
  link.close()
  await expect.poll(() => [...proxy.connections][0].client.destroyed).toBe(true)
})

it('lets go of a server that never answers the close', async () => {
  const { url, proxy } = await hubBehindProxy()
  const { link, texts } = connect(wsClient(url))
  link.send('hello')
  await expect.poll(() => texts).toEqual(['hello'])
  const [connection] = proxy.connections
  connection.dropToServer = true
  link.close()
  await expect.poll(() => connection.client.destroyed).toBe(true)
})

it('ends the link at a binary frame', async () => {
  const url = await plainServer((socket) => {
    for (const data of ['before', Buffer.from('binary'), 'after']) socket.send(data)
  })
  const { texts, closes } = connect(wsClient(url))
  await expect.poll(() => closes).toHaveLength(1)
  expect(texts).toEqual(['before'])
})

it('never takes the close of a server as final', async () => {
  const { closes } = connect(wsClient(await plainServer((socket) => socket.close(1001))))
  await expect.poll(() => closes).toEqual([undefined])
})

it('takes http URLs, URL objects and fragments', async () => {
  const { url } = await listen()
  expect(await attempt(wsClient(`${url.replace('ws', 'HTTP')}/#top`))).toBe(true)
  expect(await attempt(wsClient(new URL(url)))).toBe(true)
})

it.each([
  [undefined],
  [''],
  [[]],
  [3000],
  ['/hub'],
  ['localhost:3000'],
  ['ftp://a.test'],
  [['ws://a.test', 'ws://']],
])('refuses %j at once', (urls) =>
  expect(() => wsClient(urls)).toThrow(expect.objectContaining({ code: 'BAD_CONFIG' })),
)

it('quotes a bad URL without its secrets', () => {
  expect(() => wsClient('tcp://ada:sec/ret@a.test/hub?token=secret')).toThrow('but got "tcp://a.test/hub".')
})
