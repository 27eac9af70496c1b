import { parsePattern } from '@pathwire/core'
import type { Roles } from '@pathwire/roles'
import type { Cluster } from '../cluster/cluster'
import { type Directory, type Endpoint, type Grants, type Kind, kinds, type Listener } from './directory'

type Profile = [id: string, role: string, user: string | null, grants: Grants, state: Endpoint['state']]
type Entry = [id: number, kind: Kind, pattern: string]

const profileOf = ({ id, role, user, grants, state }: Endpoint): Profile => [id, role, user, grants, state]
const entryOf = ({ id, kind, pattern }: Listener): Entry => [id, kind, pattern.text]
const travels = ({ kind }: Listener) => kinds[kind] !== 'local'

/**
 * Keeps every hub's directory a copy of the others'. A hub is the only writer of its own endpoints, and nothing is
 * kept anywhere else, so a dead hub leaves nothing to clean up but the copies.
 */
export const replicate = (directory: Directory, cluster: Cluster, roles: Roles): void => {
  const announced = new Set<Endpoint>()
  const copies = new Map<string, Map<string, Endpoint>>()

  directory.events.added.on((listener) => {
    const { endpoint } = listener
    if (endpoint.hub !== cluster.id || !travels(listener)) return
    if (!announced.has(endpoint)) cluster.broadcast(() => ['endpoint', profileOf(endpoint)])
    announced.add(endpoint)
    cluster.broadcast(() => ['listen', endpoint.id, entryOf(listener)])
  })
  directory.events.removed.on((listener, disconnected) => {
    if (disconnected || !announced.has(listener.endpoint) || !travels(listener)) return
    cluster.broadcast(() => ['unlisten', listener.endpoint.id, listener.id])
  })
  directory.events.changed.on((endpoint) => {
    if (announced.has(endpoint)) cluster.broadcast(() => ['endpoint', profileOf(endpoint)])
  })
  directory.events.gone.on((endpoint) => {
    if (announced.delete(endpoint)) cluster.broadcast(() => ['gone', endpoint.id])
  })

  const update = (hub: string, [id, role, user, grants, state]: Profile) => {
    const endpoints = copies.get(hub) ?? new Map<string, Endpoint>()
    const changing = { user, grants, state, access: roles.access({ role, grants }) }
    const endpoint = Object.assign(endpoints.get(id) ?? { id, hub, role, listeners: new Map() }, changing)
    copies.set(hub, endpoints.set(id, endpoint))
    return endpoint
  }
  const listen = (endpoint: Endpoint | undefined, [id, kind, pattern]: Entry) => {
    if (endpoint && !endpoint.listeners.has(id)) directory.add(endpoint, id, kind, parsePattern(pattern))
  }
  const forget = (hub: string, id: string) => {
    const endpoint = copies.get(hub)?.get(id)
    copies.get(hub)?.delete(id)
    if (endpoint) directory.removeEndpoint(endpoint)
  }

  cluster.on('endpoint', update)
  cluster.on('listen', (hub, id: string, entry: Entry) => listen(copies.get(hub)?.get(id), entry))
  cluster.on('unlisten', (hub, id: string, listenerId: number) => {
    const listener = copies.get(hub)?.get(id)?.listeners.get(listenerId)
    if (listener) directory.remove(listener)
  })
  cluster.on('gone', forget)
  cluster.events.gone.on((hub) => {
    for (const id of copies.get(hub)?.keys() ?? []) forget(hub, id)
    copies.delete(hub)
    directory.forgetHub(hub)
  })

  cluster.share<[Profile, Entry[]][]>('directory', {
    save: () =>
      Array.from(announced, (endpoint) => [
        profileOf(endpoint),
        [...endpoint.listeners.values()].filter(travels).map(entryOf),
      ]),
    load(state, hub) {
      const present = new Set(state.map(([[id]]) => id))
      for (const id of copies.get(hub)?.keys() ?? []) if (!present.has(id)) forget(hub, id)
      for (const [profile, entries] of state) {
        const endpoint = update(hub, profile)
        const ids = new Set(entries.map(([id]) => id))
        for (const entry of entries) listen(endpoint, entry)
        for (const listener of endpoint.listeners.values())
          if (!ids.has(listener.id)) directory.remove(listener)
      }
    },
  })
}
