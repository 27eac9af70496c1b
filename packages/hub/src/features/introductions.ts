import { PathwireError } from '@pathwire/core'
import type { Store } from '@pathwire/store'
import type { Handlers } from '../calls/call'
import type { Permissions } from '../calls/permissions'
import type { Cluster } from '../cluster/cluster'
import { rowJson } from '../data/reads'
import { inReadOrder } from '../data/turns'
import { type Directory, hubOf } from '../directory/directory'
import { parse, placeOf } from '../paths'
import type { Sessions } from '../sessions/sessions'
import { noEndpoint } from './endpoints'
import type { Listening } from './listening'

export const createIntroductions = (
  store: Store,
  permissions: Permissions,
  directory: Directory,
  sessions: Sessions,
  cluster: Cluster,
  listening: Listening,
) => {
  const present = cluster.procedure(
    'introduce',
    (endpoint: string, text: string, frame: string) => {
      const session = sessions.all.get(endpoint)
      const path = parse(text)
      if (!session) throw noEndpoint()
      permissions.demand(session, 'read', path)
      const groups = directory.match('introduction', path)
      const isHeard = [...session.listeners.values()].some((own) => groups.some((group) => group.has(own)))
      if (!isHeard)
        throw new PathwireError('NO_LISTENER', 'That endpoint has no onIntroduce for this collection.')
      session.push(frame)
    },
    { once: true },
  )

  const handlers: Pick<Handlers, 'introduce' | 'onIntroduce'> = {
    introduce(call, endpoint) {
      const { path, session } = call
      const hub = hubOf(endpoint)
      if (hub !== cluster.id && !cluster.peers.has(hub)) throw noEndpoint()
      inReadOrder(call, async () => {
        const { collection, id } = placeOf(path)
        const row = await store.get(collection, id)
        permissions.authorise(session, 'introduce', path)
        if (!row) throw new PathwireError('NOT_FOUND', 'There is no such object to introduce.')
        const frame = `["introduction",${JSON.stringify(path.text)},${session.sender},${rowJson(path, row)}]`
        await present.on(hub, endpoint, path.text, frame)
        return undefined
      })
    },

    onIntroduce: (call) => listening.listen(call, 'introduction'),
  }

  return { handlers }
}
