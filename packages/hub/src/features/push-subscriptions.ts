import { createHash } from 'node:crypto'
import { createPatternIndex, type Path } from '@pathwire/core'
import type { Access, Roles } from '@pathwire/roles'
import { type Row, readRows, type Store } from '@pathwire/store'
import type { Cluster } from '../cluster/cluster'
import { type Grants, whoIs } from '../directory/directory'
import { parse } from '../paths'

export interface Device {
  endpoint: string
  keys: { p256dh: string; auth: string }
}

/** As it is stored. */
export interface Subscription {
  device: Device
  pattern: string
  user: string
  /** The session that made it. */
  endpoint: string
  role: string
  grants: Grants
}

export interface Held extends Subscription {
  id: string
  version: number
  access: Access
}

const COLLECTION = '#push'

export const idOf = ({ device, pattern }: Subscription): string =>
  createHash('sha256').update(`${pattern} ${device.endpoint}`).digest('base64url')

/** Push subscriptions: kept in the store, with a copy in each hub, so that a message costs no read. */
export const createSubscriptions = (store: Store, roles: Roles, cluster: Cluster) => {
  const byId = new Map<string, Held>()
  const byUser = new Map<string, Set<Held>>()
  const index = createPatternIndex<Held>()
  // Reads take turns, so that an older one never overwrites a newer.
  let reading: Promise<unknown> = Promise.resolve()
  const inTurn = (read: () => Promise<void>) => {
    const done = reading.then(read)
    reading = done.catch(() => {})
    return done
  }

  const hold = (id: string, row: Row | undefined) => {
    const old = byId.get(id)
    if (old) {
      byId.delete(id)
      index.delete(parse(old.pattern), old)
      byUser.get(old.user)?.delete(old)
      if (!byUser.get(old.user)?.size) byUser.delete(old.user)
    }
    if (!row) return
    const subscription: Subscription = JSON.parse(row.json)
    const held = { ...subscription, id, version: row.version, access: roles.access(whoIs(subscription)) }
    byId.set(id, held)
    byUser.set(held.user, (byUser.get(held.user) ?? new Set()).add(held))
    index.add(parse(held.pattern), held)
  }

  const refresh = cluster.procedure('push', (id: string) =>
    inTurn(async () => hold(id, await store.get(COLLECTION, id))),
  )

  return {
    all: () => [...byId.values()],
    ofUser: (user: string) => [...(byUser.get(user) ?? [])],
    match: (path: Path) => (byId.size ? index.match(path).flatMap((group) => [...group]) : []),

    load: () =>
      inTurn(async () => {
        const missing = new Set(byId.keys())
        for await (const rows of readRows(store, COLLECTION)) {
          for (const row of rows) {
            missing.delete(row.id)
            hold(row.id, row)
          }
        }
        for (const id of missing) hold(id, undefined)
      }),

    /** Changes one atomically, and resolves once every hub knows. Giving undefined removes it. */
    async update(id: string, change: (stored: Subscription | undefined) => Subscription | undefined) {
      for (let status = 'conflict'; status === 'conflict'; ) {
        const row = await store.get(COLLECTION, id)
        const next = change(row && JSON.parse(row.json))
        const json = next && JSON.stringify(next)
        ;({ status } = await store.write([
          { collection: COLLECTION, id, json, ifVersion: row?.version ?? 0 },
        ]))
      }
      await refresh.everywhere(id)
    },
  }
}
