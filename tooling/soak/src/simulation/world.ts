import type { PathwireError } from '@pathwire/core'
import { createHub, type Hub, type Limits } from '@pathwire/hub'
import type { ClientTransport, ServerTransport } from '@pathwire/protocol'
import type { Store } from '@pathwire/store'
import { createStorm, type Listener, type ListenOptions, type Storm } from '@pathwire/storm'
import { type FaultyTransport, faulty } from '@pathwire/testkit'
import { memoryTransport } from '@pathwire/transport-memory'
import type { Random } from './random'
import { createDisk } from './store'

/**
 * In `blips` every outage is shorter than the resume window, and in `deploys` the hub is only ever drained: in
 * neither may a client get an error for it. In `storms` anything happens.
 */
export type Weather = 'blips' | 'deploys' | 'storms'

export interface Actor {
  readonly name: string
  readonly storm: Storm
  readonly network: FaultyTransport
  /** The id of each of its sessions. */
  readonly ids: string[]
  /** What reached `onError`. */
  readonly errors: { at: number; error: PathwireError }[]
  closed: boolean
  validates?: boolean
}

/** A listener, with the moments of its life. */
export interface Watcher {
  readonly actor: Actor
  readonly gaps: number[]
  readyAt: number
  stopped: boolean
  stop(): void
}

/** Some of what clients do, and the promises about it. */
export interface Concern {
  /** Each is chosen as often as the next. */
  actions: ((actor: Actor) => unknown)[]
  /** Runs for each client that is left, once all is mended. */
  probe?(actor: Actor): unknown
  /** Runs once all is quiet. */
  check?(): unknown
}

export type World = ReturnType<typeof createWorld>

const limitsFor = (weather: Weather, random: Random): Partial<Limits> => ({
  heartbeatMs: 600,
  handshakeMs: 500,
  ...(weather === 'storms'
    ? {
        resumeWindowMs: random.pick([0, 400, 1000, 1000]),
        requestTimeoutMs: 1500,
        validationTimeoutMs: 500,
        sendBufferBytes: random.pick([12_000, 1e6, 1e6]),
        opsPerSecond: random.pick([8, 1e5, 1e5, 1e5]),
      }
    : { resumeWindowMs: 20_000, requestTimeoutMs: 25_000, validationTimeoutMs: 20_000 }),
  bytesPerSecond: weather === 'deploys' ? 1e6 : random.pick([3000, 1e6, 1e6]),
})

const tapped = (transport: ServerTransport, texts: string[]): ServerTransport => ({
  listen: (accept, options) =>
    transport.listen((link, peer) => {
      const events = accept(link, peer)
      return {
        message(text) {
          texts.push(text)
          events.message(text)
        },
        close: (final) => events.close(final),
      }
    }, options),
})

/** One hub at a time, on one store, with its clients, and the record of what went wrong. */
export const createWorld = (weather: Weather, random: Random, createStore: () => Store) => {
  const limits = limitsFor(weather, random)
  const disk = createDisk(createStore, random)
  const actors: Actor[] = []
  const watchers: Watcher[] = []
  const violations: string[] = []
  const trace: string[] = []
  const counts = new Map<string, number>()
  /** Every text that has reached a hub. */
  const arrived: string[] = []
  let door = memoryTransport()
  let running: { hub: Hub; unplug(): void } | undefined
  let moment = 0

  const transport: ClientTransport = { connect: (events) => door.connect(events) }
  const live = () => actors.filter(({ closed }) => !closed)
  const demand = (holds: unknown, promise: string, problem: string) => {
    if (!holds) violations.push(`${promise}: ${problem}`)
  }
  /** Adds to the trace and counts by `what`. It gives a moment that is later than all before it. */
  const note = (what: string, actor?: Actor, detail: unknown = '') => {
    trace.push(`${Date.now() % 1e6} ${actor?.name ?? 'hub'} ${what} ${detail}`)
    counts.set(what, (counts.get(what) ?? 0) + 1)
    return ++moment
  }

  return {
    ...{ weather, random, limits, disk, actors, watchers, violations, trace, counts, transport, arrived },
    ...{ live, demand, note },
    hub: () => running?.hub,
    sleep: (ms: number) => new Promise((resolve) => setTimeout(resolve, ms)),

    async startHub() {
      const { store, unplug } = disk.connect()
      const error = (fields: Record<string, unknown>, message: string) =>
        demand(false, 'Hub', `${message} ${fields.error}`)
      const hub = createHub({ store, limits, logger: { info() {}, warn() {}, error } })
      await hub.listen(tapped(door, arrived))
      running = { hub, unplug }
      note('started')
    },

    async stopHub(how: 'drained' | 'killed') {
      if (!running) return
      const { hub, unplug } = running
      running = undefined
      note(how)
      if (how === 'killed') {
        door = memoryTransport()
        unplug()
        // A process that dies resets its sockets; a machine that dies does not.
        const silently = random.chance(0.5)
        for (const { network } of actors) silently ? network.halfOpen('client') : network.cut()
      }
      await hub.close({ drainMs: how === 'killed' ? 0 : weather === 'deploys' ? 20_000 : 300 })
    },

    addActor(): Actor {
      const network = faulty(transport)
      const storm: Storm = createStorm(network, {
        backoff: { minMs: 20, maxMs: 200 },
        onSession(session) {
          actor.ids.push(storm.id ?? '')
          note('session', actor)
          return random.chance(0.3) && session.flush()
        },
      })
      const actor: Actor = { name: `c${actors.length}`, storm, network, ids: [], errors: [], closed: false }
      storm.onError((thrown) => {
        const error = thrown as PathwireError
        demand(error.code && error.code !== 'BAD_VALUE', 'Client', `${actor.name} was told ${error.stack}`)
        actor.errors.push({ at: note(`told ${error.code}`, actor, error.path), error })
      })
      storm.connect().catch(() => {})
      actors.push(actor)
      return actor
    },

    /** Starts a listener, and follows its life. */
    watch(actor: Actor, what: string, start: (options: ListenOptions) => Listener): Watcher {
      note('listens', actor, what)
      const listener = start({
        onGap: () => watcher.gaps.push(note('gap', actor, what)),
        onEnd: (error) => demand(false, 'New session', `${what} of ${actor.name} ended: ${error.message}`),
      })
      const watcher: Watcher = {
        actor,
        gaps: [],
        readyAt: Infinity,
        stopped: false,
        stop() {
          note('stops', actor, what)
          watcher.stopped = true
          listener.stop()
        },
      }
      listener.ready.then(
        () => {
          watcher.readyAt = note('ready', actor, what)
        },
        ({ code }) => {
          const expected = watcher.stopped || actor.closed || (code === 'LIMIT' && weather === 'storms')
          demand(expected, 'New session', `${what} of ${actor.name} was refused with ${code}`)
          watcher.stopped = true
        },
      )
      watchers.push(watcher)
      return watcher
    },
  }
}

export const isLive = ({ stopped, actor }: Watcher): boolean => !stopped && !actor.closed
