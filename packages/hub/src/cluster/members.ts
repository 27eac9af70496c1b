import { randomBytes } from 'node:crypto'
import type { Bus, BusMember } from '@pathwire/protocol'
import { createEvent } from '../event'
import type { Logger } from '../log'
import { Peer } from './peer'

/** State that every hub holds a copy of. `load` may be given the same state any number of times. */
export interface Shared<State> {
  save(): State
  load(state: State, hub: string): void
}

type Frame = [topic: string, ...fields: unknown[]]

const BEATS_PER_LEASE = 10

export type Members = ReturnType<typeof createMembers>

/** Who else is on the bus, and an ordered line to each. Without a bus it is a cluster of one. */
export const createMembers = (bus: Bus | undefined, leaseMs: number, log: Logger) => {
  const id = randomBytes(6).toString('base64url')
  const peers = new Map<string, Peer>()
  const topics = new Map<string, (hub: string, ...fields: never[]) => void>()
  const shared = new Map<string, Shared<unknown>>()
  const events = {
    /** Frames to or from this hub may have been lost; those sent from now on have a fresh start. */
    reset: createEvent<[hub: string]>(),
    /** A hub that was already serving has been sent our state, after a time in which it lacked it. */
    rejoined: createEvent<[hub: string]>(),
    gone: createEvent<[hub: string]>(),
    /** Messages or changes from another hub may have been missed. */
    gap: createEvent(),
    away: createEvent(),
  }
  let member: BusMember | undefined
  let timer: NodeJS.Timeout | undefined
  let epochs = 0
  let serving = false
  let available = true
  let steadySince = -Infinity
  let onProgress: (() => void) | undefined

  const plead = (peer: Peer) => peer.push(`["plea",${peer.round},${serving}]`)

  const meet = (hub: string) => {
    const peer = new Peer(hub, `"${id}",${++epochs}`, (text) => member?.send(hub, text))
    peers.set(hub, peer)
    plead(peer)
    return peer
  }

  const drop = (peer: Peer, orderly: boolean) => {
    peers.delete(peer.id)
    events.gone.emit(peer.id)
    if (!peer.met || (orderly && peer.synced)) return
    log.warn({ hub: peer.id }, 'Another hub was lost; its endpoints have ended.')
    events.gap.emit()
  }

  const handle = (peer: Peer, [topic, ...fields]: Frame) => {
    if (topic === 'plea') {
      if (fields[0] === peer.answered) return
      peer.answered = fields[0] as number
      peer.briefed = true
      peer.push(JSON.stringify(['state', serving, [...shared].map(([name, part]) => [name, part.save()])]))
      events.reset.emit(peer.id)
      if (serving && fields[1]) events.rejoined.emit(peer.id)
    } else if (topic === 'state') {
      if (peer.synced) return
      peer.synced = peer.met = true
      for (const [name, state] of fields[1] as [string, unknown][]) shared.get(name)?.load(state, peer.id)
      events.reset.emit(peer.id)
      if (serving && fields[0]) events.gap.emit()
    } else if (topic === 'leave') drop(peer, true)
    else if (peer.synced) topics.get(topic)?.(peer.id, ...(fields as never[]))
  }

  const receive = (text: string) => {
    try {
      const [hub, epoch, sequence, ...frames]: [string, number, number, ...Frame[]] = JSON.parse(text)
      if (typeof hub !== 'string' || typeof sequence !== 'number') throw new Error('It is not from a hub.')
      const peer = peers.get(hub) ?? meet(hub)
      if (peer.hasHole(epoch, sequence)) {
        if (peer.synced) log.warn({ hub }, 'Traffic from another hub was lost; catching up.')
        peer.synced = false
        peer.round++
        plead(peer)
      }
      for (const frame of frames) handle(peer, frame)
    } catch (error) {
      log.error({ error }, 'A text on the bus could not be handled.')
    }
    onProgress?.()
  }

  const renew = async (own: BusMember) => {
    const began = performance.now()
    const alive = new Set(await own.renew(leaseMs))
    if (member !== own) return
    const now = performance.now()
    if (!available) steadySince = now
    available = true
    for (const hub of alive) if (hub !== id && !peers.has(hub)) meet(hub)
    for (const peer of peers.values()) {
      // After an outage, or on a bus that came back empty, a live hub needs time to take its lease again.
      const silent = now - Math.max(peer.heardAt, steadySince) >= leaseMs && peer.knownSince < began
      if (silent && !alive.has(peer.id)) drop(peer, false)
      // Steady traffic shows a hole even if what was lost was the last thing sent.
      else if (peer.synced) peer.push('["beat"]')
      else plead(peer)
    }
    onProgress?.()
  }

  const beat = (own: BusMember) => {
    if (member !== own) return
    timer = setTimeout(async () => {
      await renew(own).catch((error) => {
        if (!available || member !== own) return
        available = false
        log.warn({ error }, 'The bus is away.')
        events.away.emit()
      })
      beat(own)
    }, leaseMs / BEATS_PER_LEASE)
  }

  const isWhole = () => [...peers.values()].every((peer) => peer.synced && peer.briefed)

  const leave = async () => {
    clearTimeout(timer)
    for (const peer of peers.values()) {
      peer.push('["leave"]')
      peer.flush()
      peers.delete(peer.id)
      events.gone.emit(peer.id)
    }
    const own = member
    member = undefined
    onProgress?.()
    await own?.close()
  }

  return {
    id,
    events,
    peers: peers as ReadonlyMap<string, unknown>,
    isAvailable: () => available,
    isHealthy: () => available && isWhole(),

    /** Resolves once this hub and every live other have each other's state. */
    async join() {
      if (bus) {
        const own = bus.join(id, receive)
        member = own
        await renew(own)
        beat(own)
        await new Promise<void>((resolve) => {
          onProgress = () => isWhole() && resolve()
          onProgress()
        })
        onProgress = undefined
      }
      serving = true
    },
    leave,

    /** `frame` is the JSON of `[topic, ...fields]`, so that one for many hubs is encoded once. */
    tell: (hub: string, frame: string) => peers.get(hub)?.push(frame),
    broadcast(frame: () => Frame) {
      if (!peers.size) return
      const json = JSON.stringify(frame())
      for (const peer of peers.values()) peer.push(json)
    },
    on<Fields extends unknown[]>(topic: string, handler: (hub: string, ...fields: Fields) => void) {
      topics.set(topic, handler as never)
    },
    share<State>(name: string, part: Shared<State>) {
      shared.set(name, part)
    },
  }
}
