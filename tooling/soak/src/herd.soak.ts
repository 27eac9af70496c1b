import assert from 'node:assert/strict'
import type { ClientTransport } from '@pathwire/protocol'
import { createStorm } from '@pathwire/storm'
import { wsClient } from '@pathwire/transport-ws'
import { inParallel, startHub, until } from './load/tools'

const CLIENTS = 2000
// Wider than the default, since these clients share one thread, whose delays would blur a short window.
const WINDOW_MS = 4000

const before = await startHub()
const waits: number[] = []
let [gaps, heard, errors] = [0, 0, 0]

const herd = Array.from({ length: CLIENTS }, () => {
  const socket = wsClient(before.url)
  let lostAt: number | undefined
  const timed: ClientTransport = {
    connect(events) {
      if (lostAt) waits.push(performance.now() - lostAt)
      lostAt = undefined
      return socket.connect(events)
    },
  }
  const storm = createStorm(timed, { backoff: { minMs: WINDOW_MS, maxMs: WINDOW_MS * 4 } })
  storm.onError(() => errors++)
  storm.onStatus((status) => {
    if (status === 'reconnecting') lostAt = performance.now()
  })
  return { storm, listener: storm.path('/all').onMessage(() => heard++, { onGap: () => gaps++ }) }
})
await inParallel(CLIENTS, 50, async (n) => Promise.all([herd[n]?.storm.connect(), herd[n]?.listener.ready]))

const began = performance.now()
await before.hub.close()
const after = await startHub({}, Number(new URL(before.url).port))
await until('every listener is in force again', () => gaps === CLIENTS)
const seconds = (performance.now() - began) / 1000
herd[0]?.storm.path('/all').sendMessage('back')
await until('every listener has heard a message', () => heard === CLIENTS)

const tenths = Array.from(
  { length: 10 },
  (_, tenth) => waits.filter((ms) => Math.min(Math.floor((ms / WINDOW_MS) * 10), 9) === tenth).length,
)
console.log(
  `${CLIENTS} clients were back ${seconds.toFixed(1)} s after a restart began, with ${errors} errors`,
)
console.log(`first attempts in each tenth of a window of ${WINDOW_MS} ms: ${tenths.join(' ')}`)
await Promise.all(herd.map(({ storm }) => storm.close()))
await after.hub.close()
assert.equal(errors, 0)
assert(Math.max(...tenths) < CLIENTS / 4, 'The attempts were not spread over the window.')
