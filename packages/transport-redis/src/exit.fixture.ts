import { redisBus, redisTransport } from './index'

// Uses everything once and closes it. The process must then end by itself.
const [url, closedUrl] = process.argv.slice(2)
const transport = redisTransport({ url })
const listening = await transport.listen((link) => ({ message: (text) => link.send(text), close() {} }), {
  maxBytes: 100,
})
await new Promise((resolve) => {
  const link = transport.connect({ message: () => resolve(link.close()), close() {} })
  link.send('hello')
})
transport.connect({ message() {}, close() {} }).close()
await listening.close()

for (const options of [{ url }, { url: closedUrl }]) {
  const member = redisBus(options).join('a', () => {})
  console.log(await member.renew(60_000).catch(({ code }) => code))
  await member.close()
  await redisBus(options)
    .join('b', () => {})
    .close()
}
console.log(
  await redisTransport({ url: closedUrl })
    .listen(() => {}, { maxBytes: 100 })
    .catch(({ code }) => code),
)
