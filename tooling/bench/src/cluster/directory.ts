import type { Storm } from '@pathwire/storm'
import type { Rig, Row } from './rig'

const CONNECTIONS = 3000
const EACH = 10
const ROOMS = 100
const WAVE = 100

/** What the listeners of one hub cost it, another hub, and a hub that joins. */
export const measureDirectory = async (rig: Rig): Promise<Row[]> => {
  const inWaves = async <Item>(from: number, to: number, act: (index: number) => Promise<Item>) => {
    const items: Item[] = []
    for (let start = from; start < to; start += WAVE)
      items.push(...(await Promise.all(Array.from({ length: WAVE }, (_, n) => act(start + n)))))
    return items
  }
  const listen = (storm: Storm, count: number, pathOf: (n: number) => string) =>
    Promise.all(Array.from({ length: count }, (_, n) => storm.path(pathOf(n)).onMessage(() => {}).ready))
  const heapPer = async (count: number, act: () => Promise<unknown>) => {
    const read = () => Promise.all([rig.own.run('heapBytes'), rig.other.run('heapBytes')])
    const before = await read()
    await act()
    const after = await read()
    return { own: (after[0] - before[0]) / count, other: (after[1] - before[1]) / count }
  }
  const room = (n: number) => `/chat/room/[${n % ROOMS}]/messages`

  // The compiler's code is on the heap too, so it is made first.
  await inWaves(0, 10 * WAVE, async (index) => {
    const storm = await rig.own.connect()
    await listen(storm, EACH, (n) => room(index + n))
    await storm.close()
  })

  let storms: Storm[] = []
  const everyone = (count: number, pathOf: (index: number, n: number) => string) =>
    heapPer(CONNECTIONS * count, () =>
      inWaves(0, CONNECTIONS, (index) => listen(storms[index] as Storm, count, (n) => pathOf(index, n))),
    )
  const connection = await heapPer(CONNECTIONS, async () => {
    storms = await inWaves(0, CONNECTIONS, rig.own.connect)
  })
  const first = await everyone(1, room)
  const shared = await everyone(EACH, (index, n) => room(index + n + 1))
  const unique = await everyone(EACH, (index, n) => `/users/[${index}-${n}]/inbox`)

  const sentBefore = await rig.redisSentBytes()
  const { joinMs, joinCpuMicros } = await rig.addHub()
  const stateBytes = (await rig.redisSentBytes()) - sentBefore
  const listeners = CONNECTIONS * (1 + 2 * EACH)

  const heap = (name: string, on: Row['on'], value: number): Row => ({
    name: `heap per ${name}`,
    on,
    value,
    unit: 'bytes',
  })
  return [
    heap('connection', 'own hub', connection.own + first.own - shared.own),
    heap('connection', 'other hub', connection.other + first.other - shared.other),
    heap('listener on a shared path', 'own hub', shared.own),
    heap('listener on a shared path', 'other hub', shared.other),
    heap('listener on a path of its own', 'own hub', unique.own),
    heap('listener on a path of its own', 'other hub', unique.other),
    {
      name: 'state per listener, for a joining hub',
      on: 'Redis',
      value: stateBytes / listeners,
      unit: 'bytes',
    },
    {
      name: 'CPU per listener, for a joining hub',
      on: 'other hub',
      value: joinCpuMicros / listeners,
      unit: 'µs',
    },
    { name: `time to join, with ${listeners} listeners`, on: 'other hub', value: joinMs, unit: 'ms' },
  ]
}
