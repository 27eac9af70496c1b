import { createRequire, register } from 'node:module'

const hook = `export const resolve = (name, context, next) => {
  if (name === 'vitest') throw new Error('vitest was imported')
  return next(name, context)
}`
register(`data:text/javascript,${encodeURIComponent(hook)}`)

const { createTestHub } = await import('./index')
const { connect, close } = createTestHub()
const client = await connect()
console.log(client.status)
client.network.offline()
await close()
if (
  Object.keys(createRequire(import.meta.url).cache).some((file) => file.includes('/node_modules/vitest/'))
) {
  throw new Error('vitest was required')
}
