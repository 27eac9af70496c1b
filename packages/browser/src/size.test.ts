import { gzippedSize } from '@pathwire/test-support'
import { expect, it } from 'vitest'

// The target is 11,000 bytes, and is missed: see docs/performance.md. This ceiling keeps the gap from growing.
it('costs a page at most 12,800 bytes for the client with its WebSocket transport', async () => {
  const size = await gzippedSize(`
    export { createStorm } from '@pathwire/storm'
    export { wsClient } from '@pathwire/transport-ws'
  `)
  expect(size).toBeLessThanOrEqual(12_800)
})
