import { once } from 'node:events'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { echo, listen, openSocket } from './rig.fixture'
import { wsServer } from './server'

it('frames texts of every length and alphabet, in order', async () => {
  const { url, links } = await listen()
  const socket = await openSocket(url)
  const received = []
  socket.on('message', (data, binary) => received.push(binary ? 'binary' : String(data)))
  const edges = [0, 1, 125, 126, 127, 255, 256, 65_535, 65_536].flatMap((length) =>
    ['x', 'é', '\u0100'].map((letter) => letter.repeat(length)),
  )
  const units = ['binary-ascii', 'grapheme']
  const texts = [
    ...edges,
    ...fc.sample(fc.oneof(...units.map((unit) => fc.string({ unit, size: 'large' }))), 300),
  ]
  for (const text of texts) links[0].link.send(text)
  await expect.poll(() => received.length).toBe(texts.length)
  expect(received).toEqual(texts)
})

it.each([
  [1001, true],
  [1000, false],
  [4000, false],
  ['nothing', false],
])('takes a close with %s as final: %s', async (code, final) => {
  const { url, links } = await listen()
  const socket = await openSocket(url)
  if (code === 'nothing') socket.terminate()
  else socket.close(code)
  await expect.poll(() => links[0].closes).toEqual([final])
})

it('closes with 1000, also when it stops listening', async () => {
  const { url, links, listening } = await listen()
  const closes = [await openSocket(url), await openSocket(url)].map((socket) => once(socket, 'close'))
  links[0].link.close()
  await listening.close()
  expect((await Promise.all(closes)).map(([code]) => code)).toEqual([1000, 1000])
})

it('counts what a stalled reader has not taken, and does not wait for it to close', async () => {
  const { url, links, listening } = await listen()
  const socket = await openSocket(url)
  socket.pause()
  for (let count = 0; count < 500; count++) links[0].link.send('x'.repeat(60_000))
  expect(links[0].link.buffered()).toBeGreaterThan(10_000_000)
  await listening.close()
  socket.resume()
  expect((await once(socket, 'close'))[0]).toBe(1006)
}, 20_000)

// A client masks its frames. A mask of zeros leaves the payload readable.
const frame = (first, payload) => Buffer.from([first, 0x80 | payload.length, 0, 0, 0, 0, ...payload])

it.each([
  ['a binary frame', frame(0x82, [65]), 1003],
  ['reserved bits', frame(0xc1, [65]), 1002],
  ['an unknown opcode', frame(0x83, []), 1002],
  ['bad UTF-8', frame(0x81, [0xc3, 0x28]), 1007],
  ['no mask', Buffer.from([0x81, 1, 65]), 1002],
  ['a length past maxBytes', Buffer.from([0x81, 0xff, 0, 0, 0, 1, 0, 0, 0, 0]), 1009],
])('ends only the link that sends %s', async (_, bytes, code) => {
  const { url, links } = await listen()
  const [bad, good] = [await openSocket(url), await openSocket(url)]
  bad.stream.write(Buffer.concat([frame(0x81, [49]), bytes, frame(0x81, [50])]))
  expect((await once(bad, 'close'))[0]).toBe(code)
  expect(links[0]).toMatchObject({ texts: ['1'], closes: [false] })
  expect(await echo(good, 'still here')).toBe('still here')
})

it('takes maxBytes, and not one byte more', async () => {
  const socket = await openSocket((await listen({}, 10)).url)
  expect(await echo(socket, 'é'.repeat(5))).toBe('ééééé')
  socket.send('éééééx')
  expect((await once(socket, 'close'))[0]).toBe(1009)
})

it('takes an unlimited maxBytes', async () => {
  expect(await echo(await openSocket((await listen({}, Infinity)).url), 'hello')).toBe('hello')
})

it('declines compression', async () => {
  expect((await openSocket((await listen()).url, { perMessageDeflate: true })).extensions).toBe('')
})

it('keeps no headers for an open link', async () => {
  setFlagsFromString('--expose-gc')
  const collect = runInNewContext('gc')
  let headers
  const listening = await wsServer().listen(
    (link, peer) => {
      headers = new WeakRef(peer.headers)
      return { message: link.send.bind(link), close() {} }
    },
    { maxBytes: 100 },
  )
  const socket = await openSocket(listening.url)
  await expect.poll(() => collect() ?? headers.deref()).toBeUndefined()
  expect(await echo(socket, 'open')).toBe('open')
  await listening.close()
})
