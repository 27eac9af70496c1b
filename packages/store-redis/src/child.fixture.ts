import { redisStore } from './index'

// Opens a store, and closes it when a line is typed. Nothing but a leaked socket or timer keeps it alive then.
const store = redisStore(JSON.parse(process.argv[2]))
try {
  await store.open()
  console.log('open')
  await new Promise((resolve) => process.stdin.once('data', resolve))
  process.stdin.destroy()
  await store.epoch().catch(({ code }) => console.log(code))
  await store.close()
  console.log('closed')
} catch ({ code }) {
  console.log(code)
}
