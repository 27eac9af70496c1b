import { payloadOf, verify } from '../loads/measure'
import type { Payload } from '../systems/system'
import type { Rig, Row } from './rig'

const FAN = 7

/** What one unit of work costs each process. `step` does `units` of them, and a first round warms up. */
const cpuPer = async (rig: Rig, name: string, steps: number, units: number, step: () => Promise<unknown>) => {
  const read = () => Promise.all([rig.own.run('cpuMicros'), rig.other.run('cpuMicros'), rig.redisCpuMicros()])
  for (let n = 0; n < steps; n++) await step()
  const before = await read()
  for (let n = 0; n < steps; n++) await step()
  const after = await read()
  return (['own hub', 'other hub', 'Redis'] as const).map((on, index): Row => {
    const value = (Number(after[index]) - Number(before[index])) / (steps * units)
    return { name: `CPU per ${name}`, on, value, unit: 'µs' }
  })
}

/** Checks what arrives, and says when `count` have. */
const createInbox = () => {
  let [heard, awaited] = [0, 0]
  let arrived = () => {}
  return {
    hear(payload: unknown) {
      verify(payload as Payload, heard++)
      if (heard === awaited) arrived()
    },
    after: (count: number, send: (payload: Payload) => unknown) =>
      new Promise<void>((resolve) => {
        arrived = resolve
        while (count--) send(payloadOf(awaited++))
      }),
  }
}

const times = <Item>(length: number, make: () => Item) => Array.from({ length }, make)

export const measureCpu = async (rig: Rig): Promise<Row[]> => {
  const [actor, listener] = [await rig.own.connect(), await rig.other.connect()]
  const [messages, changes] = [createInbox(), createInbox()]
  await listener.path('/news').onMessage(messages.hear).ready
  await listener.path('/items/[*]').onDataChange(changes.hear).ready

  const forward = (count: number) => () =>
    messages.after(count, (payload) => actor.path('/news').sendMessage(payload))
  let paths = 0
  const listen = (count: number) => async () => {
    const listeners = times(count, () => actor.path(`/user/[${paths++}]`).onMessage(() => {}))
    await Promise.all(listeners.map(({ ready }) => ready))
    for (const { stop } of listeners) stop()
  }
  const write = (count: number) => () =>
    changes.after(count, (payload) => actor.object(`/items/[${payload.n}]`).setData({ ...payload }))

  const pair = [
    ...(await cpuPer(rig, 'message, 100 at a time', 500, 100, forward(100))),
    ...(await cpuPer(rig, 'message, 10 at a time', 2000, 10, forward(10))),
    ...(await cpuPer(rig, 'message, alone', 2000, 1, forward(1))),
    ...(await cpuPer(rig, 'listen and stop, 100 at a time', 200, 100, listen(100))),
    ...(await cpuPer(rig, 'listen and stop, alone', 1000, 1, listen(1))),
    ...(await cpuPer(rig, 'write, 100 at a time', 50, 100, write(100))),
    ...(await cpuPer(rig, 'write, alone', 1000, 1, write(1))),
  ]

  // One tick's texts for many hubs reach Redis in one write, so each costs less than the only one does.
  const inboxes = times(FAN, createInbox)
  for (const [index, { hear }] of inboxes.entries()) {
    const storm = index ? await (await rig.addHub()).connect() : listener
    await storm.path('/all').onMessage(hear).ready
  }
  const broadcast = () =>
    Promise.all(
      inboxes.map((inbox, index) =>
        inbox.after(1, (payload) => index || actor.path('/all').sendMessage(payload)),
      ),
    )
  const fanned = [
    ...(await cpuPer(rig, `message and hub, alone, to ${FAN} hubs`, 1000, 1, broadcast)),
    ...(await cpuPer(rig, `listen and stop and hub, alone, to ${FAN} hubs`, 1000, 1, listen(1))),
  ]
  return [
    ...pair,
    ...fanned.map((row) => (row.on === 'other hub' ? row : { ...row, value: row.value / FAN })),
  ]
}
