import { PathwireError } from '@pathwire/core'
import { type Bus, fromWireError, type Limits, toWireError, type WireError } from '@pathwire/protocol'
import { asPathwireError } from '../calls/call'
import type { Logger } from '../log'
import { createMembers } from './members'

interface Pending {
  hub: string
  frame: string
  once: boolean
  settle(error: PathwireError | undefined, value?: unknown): void
}

export const busAway = (path?: string) =>
  new PathwireError('UNAVAILABLE', 'The other hubs cannot be reached just now. Try again.', { path })

export type Cluster = ReturnType<typeof createCluster>

/** The members of the cluster, and procedures that any hub can run on any other, or on itself. */
export const createCluster = (bus: Bus | undefined, limits: Limits, log: Logger) => {
  const members = createMembers(bus, limits.leaseMs, log)
  const procedures = new Map<string, (...args: never[]) => unknown>()
  const pending = new Map<number, Pending>()
  // Long enough for a silent hub's lease to run out first.
  const deadlineMs = Math.min(Math.max(limits.requestTimeoutMs, limits.leaseMs * 2), 2 ** 31 - 1)
  let calls = 0

  const run = async (name: string, args: unknown[]) => procedures.get(name)?.(...(args as never[]))
  const lost = () => new PathwireError('OUTCOME_UNKNOWN', 'The other hub was lost before it answered.')

  const call = (hub: string, name: string, args: unknown[], once: boolean): Promise<unknown> => {
    if (hub === members.id) return run(name, args)
    if (!members.isAvailable()) return Promise.reject(busAway())
    if (!members.peers.has(hub)) return Promise.reject(lost())
    return new Promise((resolve, reject) => {
      const id = ++calls
      const frame = JSON.stringify(['call', id, name, args])
      const settle: Pending['settle'] = (error, value) => {
        clearTimeout(timer)
        pending.delete(id)
        if (error) reject(error)
        else resolve(value)
      }
      const timer = setTimeout(() => settle(once ? lost() : busAway()), deadlineMs)
      pending.set(id, { hub, frame, once, settle })
      members.tell(hub, frame)
    })
  }

  const gather = (hubs: Iterable<string>, name: string, args: unknown[]) =>
    Promise.all(
      Array.from(hubs, (hub) =>
        call(hub, name, args, false).catch((error) => {
          if (hub === members.id || members.peers.has(hub)) throw error
        }),
      ),
    )

  /** Resolves once those hubs, or all, have handled what this one has told them. With nobody to wait for: undefined. */
  const barrier = (hubs: readonly string[] = [...members.peers.keys()]): Promise<unknown> | undefined => {
    if (!members.isAvailable()) return Promise.reject(busAway())
    return hubs.length ? gather(hubs, 'barrier', []) : undefined
  }

  members.on('call', (hub, id: number, name: string, args: unknown[]) => {
    const reply = (...fields: unknown[]) => members.tell(hub, JSON.stringify(['return', id, ...fields]))
    run(name, args).then(
      (value) => (value === undefined ? reply(null) : reply(null, value)),
      (error) => reply(toWireError(asPathwireError(error, log))),
    )
  })
  members.on('return', (_, id: number, error: WireError | null, value: unknown) =>
    pending.get(id)?.settle(error ? fromWireError(...error) : undefined, value),
  )
  members.events.reset.on((hub) => {
    for (const each of pending.values()) {
      if (each.hub !== hub) continue
      if (each.once) each.settle(lost())
      else members.tell(hub, each.frame)
    }
  })
  members.events.gone.on((hub) => {
    for (const each of pending.values()) if (each.hub === hub) each.settle(lost())
  })
  members.events.away.on(() => {
    for (const each of pending.values()) each.settle(each.once ? lost() : busAway())
  })
  // Until it has our listeners again it sends nothing for them, so the gap lasts until then.
  members.events.rejoined.on((hub) => {
    const gap = () => members.events.gap.emit()
    barrier([hub])?.then(gap, gap)
  })

  return {
    ...members,
    barrier,

    /**
     * Defines a procedure, and gives the ways to run it. After a loss on the bus it is run again, unless it is
     * marked `once`: the caller then gets `OUTCOME_UNKNOWN`.
     */
    procedure<Args extends unknown[], Result>(
      name: string,
      body: (...args: Args) => Result,
      { once = false } = {},
    ) {
      procedures.set(name, body as never)
      return {
        on: (hub: string, ...args: Args) => call(hub, name, args, once) as Promise<Awaited<Result>>,
        /** A hub that dies meanwhile gives undefined. */
        everywhere: (...args: Args) =>
          gather([members.id, ...members.peers.keys()], name, args) as Promise<
            (Awaited<Result> | undefined)[]
          >,
      }
    },
  }
}
