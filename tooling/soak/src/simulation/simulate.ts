import { memoryStore, type Store } from '@pathwire/store'
import FakeTimers from '@sinonjs/fake-timers'
import { data } from './data'
import { createFaults } from './faults'
import { messages } from './messages'
import { presence } from './presence'
import { createRandom } from './random'
import { requests } from './requests'
import { type Actor, createWorld, isLive, type Weather, type World } from './world'
import { writes } from './writes'

const WEATHERS: Weather[] = ['storms', 'blips', 'storms', 'deploys', 'storms']
const STEPS = 120
const LONGEST_MS = 300_000

export interface Run {
  /** Each begins with the promise that was broken. */
  violations: string[]
  trace: string[]
  counts: Map<string, number>
}

/** Waits until everybody is connected, and nothing has happened for longer than any time-out of the hub. */
const untilQuiet = async ({ trace, sleep, hub, live }: World) => {
  const isAnyoneAway = () =>
    hub()?.stats().sessions !== hub()?.stats().connected ||
    live().some(({ storm }) => storm.status !== 'connected')
  for (let length = -1; length < trace.length || isAnyoneAway(); ) {
    length = trace.length
    await sleep(3500)
  }
}

const checkSessions = (world: World) => {
  const { demand, weather } = world
  for (const { name, ids, errors, closed, storm } of world.actors) {
    demand(closed || storm.status === 'connected', 'New session', `${name} is still ${storm.status}`)
    demand(weather !== 'blips' || ids.length <= 1, 'Dropped socket', `${name} had ${ids.length} sessions`)
    const isUnsure = errors.some(({ error }) => error.code === 'OUTCOME_UNKNOWN')
    const promise = weather === 'blips' ? 'Dropped socket' : 'Drain'
    demand(weather === 'storms' || !isUnsure, promise, `${name} was told of an unknown outcome`)
  }
  for (const { actor, gaps } of world.watchers) {
    // A listener that hears a message before it is confirmed again is warned at both moments.
    const isExplained = gaps.length <= Math.max(actor.ids.length - 1, 0) * 2 || world.disk.wasWiped()
    demand(isExplained, 'Dropped socket', `${actor.name} had a gap within a session`)
  }
  const { sessions, listeners, pending, asks } = world.hub()?.stats() ?? {}
  const found = `${[sessions, listeners, pending, asks]}`
  const expected = `${[world.live().length, world.watchers.filter(isLive).length, 0, 0]}`
  demand(
    found === expected,
    'New session',
    `sessions, listeners, calls and asks are ${found}, not ${expected}`,
  )
}

const play = async (world: World) => {
  const { random, sleep } = world
  await world.startHub()
  for (let count = 2 + random.below(3); count; count--) world.addActor()
  const concerns = [messages, requests, writes, data, presence].map((concern) => concern(world))
  const faults = createFaults(world)
  await sleep(1)

  const stop = (actor: Actor) =>
    random.pick(world.watchers.filter((watcher) => watcher.actor === actor && isLive(watcher)))?.stop()
  const replace = (actor: Actor) => {
    if (world.weather !== 'storms' || !random.chance(0.15)) return
    world.note('closes', actor)
    actor.closed = true
    actor.storm.close()
    world.addActor()
  }
  const actions = [
    ...concerns.flatMap((concern) => concern.actions),
    stop,
    replace,
    faults.strike,
    faults.strike,
  ]
  for (let step = 0; step < STEPS; step++) {
    random.pick(actions)(random.pick(world.live()))
    if (random.chance(0.6)) await sleep(random.below(random.pick([5, 200])))
  }

  await faults.mendAll()
  await untilQuiet(world)
  for (const actor of world.live()) for (const concern of concerns) concern.probe?.(actor)
  await untilQuiet(world)
  for (const concern of concerns) await concern.check?.()
  checkSessions(world)

  await Promise.all(world.live().map(({ storm }) => storm.close()))
  await sleep(1)
  world.demand(!world.hub()?.stats().sessions, 'Dropped socket', 'a session outlived a deliberate close')
  await world.stopHub('drained')
}

/** Plays one seed in virtual time. It replaces the global timers and `Math.random` meanwhile, so run one at a time. */
export const simulate = async (seed: number, createStore: () => Store = memoryStore): Promise<Run> => {
  const random = createRandom(seed)
  const realRandom = Math.random
  const clock = FakeTimers.install({
    now: 1e12,
    toFake: [
      'setTimeout',
      'clearTimeout',
      'setInterval',
      'clearInterval',
      'setImmediate',
      'Date',
      'performance',
    ],
  })
  Math.random = random.next
  try {
    const world = createWorld(WEATHERS[seed % WEATHERS.length] as Weather, random, createStore)
    let finished = false
    play(world)
      .catch((error) => world.demand(false, 'Simulation', error.stack))
      .then(() => {
        finished = true
      })
    while (!finished && clock.now < 1e12 + LONGEST_MS) await clock.tickAsync(1000)
    world.demand(finished, 'Simulation', 'it never came to rest')
    world.demand(!finished || !clock.countTimers(), 'Close', `${clock.countTimers()} timers were left behind`)
    return world
  } finally {
    Math.random = realRandom
    clock.uninstall()
  }
}
