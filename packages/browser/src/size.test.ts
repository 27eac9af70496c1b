import { gzippedSize } from '@pathwire/test-support'
import { expect, it } from 'vitest'

it('costs a page at most 11,000 bytes for the client with its WebSocket transport', async () => {
  const size = await gzippedSize(`
    export { createStorm } from '@pathwire/storm'
    export { wsClient } from '@pathwire/transport-ws'
  `)
  expect(size).toBeLessThanOrEqual(11_000)
})
