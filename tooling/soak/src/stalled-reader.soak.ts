import assert from 'node:assert/strict'
import { defaultLimits } from '@pathwire/protocol'
import { outrunReader } from './load/stalled-reader'
import { liveHeap, megabytes } from './load/tools'

const BYTES = 200_000_000
const { sendBufferBytes } = defaultLimits

const inUse = async () => (await liveHeap()) + process.memoryUsage().external
const before = await inUse()
let growth = 0
const { delivered, endings, sessions, mostBuffered } = await outrunReader(BYTES, {}, async (round) => {
  if (round % 10 === 0) growth = Math.max(growth, (await inUse()) - before)
})

console.log(
  `${megabytes(BYTES)} past a stalled reader; the other listener got all ${delivered} messages in order`,
)
console.log(`at most ${megabytes(mostBuffered)} unacknowledged, and ${megabytes(growth)} more memory in use`)
assert.match(`${endings}`, /sendBufferBytes/)
assert.deepEqual([endings.length, sessions], [1, 2])
assert(mostBuffered < sendBufferBytes * 1.1, 'The hub held more than sendBufferBytes.')
// The session and the socket may each hold a copy.
assert(growth < sendBufferBytes * 3, 'Memory was not bounded by sendBufferBytes.')
