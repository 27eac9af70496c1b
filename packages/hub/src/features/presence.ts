import type { Path } from '@pathwire/core'
import type { Handlers } from '../calls/call'
import type { Directory, Endpoint, Kind, Listener } from '../directory/directory'
import { matcherOf } from '../paths'
import type { Session } from '../sessions/session'
import { Follower, stateByListener } from './follower'
import type { Listening } from './listening'

const announcedKinds: Kind[] = ['message', 'request', 'data']

const isAnnounced = ({ kind, pattern }: Listener) => !pattern.isPattern && announcedKinds.includes(kind)
const fieldsOf = (path: Path, { id, user }: Endpoint) => [path.text, id, user]

/** Each hub works presence out from its copy of the directory, so it needs no traffic and no clean-up of its own. */
export const createPresence = (directory: Directory, listening: Listening) => {
  const places = new Map<string, { path: Path; counts: Map<Endpoint, number> }>()
  const followers = stateByListener<Follower>(directory)

  const count = ({ pattern: path, endpoint }: Listener, by: 1 | -1, state: string) => {
    const place = places.get(path.text) ?? { path, counts: new Map() }
    const now = (place.counts.get(endpoint) ?? 0) + by
    if (now) place.counts.set(endpoint, now)
    else place.counts.delete(endpoint)
    if (place.counts.size) places.set(path.text, place)
    else places.delete(path.text)
    if (now !== (by > 0 ? 1 : 0) || !directory.count('presence')) return
    const frame = JSON.stringify(['presence', ...fieldsOf(path, endpoint), state])
    listening.deliver('presence', 'receive', path, frame, endpoint.id)
  }

  directory.events.added.on((listener) => isAnnounced(listener) && count(listener, 1, 'started'))
  directory.events.removed.on(
    (listener, disconnected) =>
      isAnnounced(listener) && count(listener, -1, disconnected ? 'disconnected' : 'ended'),
  )
  listening.rightsChanged.on((session) => {
    for (const listener of session.listeners.values())
      if (listener.pattern.isPattern) followers.get(listener)?.again()
  })

  const placesFor = (session: Session, pattern: Path) => {
    if (!pattern.isPattern) return [places.get(pattern.text) ?? []].flat()
    if (!session.access.possible('receive', pattern)) return []
    const matches = matcherOf(pattern)
    return [...places.values()].filter(({ path }) => matches(path))
  }

  /** Who is there is noted at once, so the events that follow `begin` continue from exactly that. */
  const send = (session: Session, id: number, pattern: Path, except?: Session) => {
    const present = placesFor(session, pattern).map(({ path, counts }) => ({
      path,
      endpoints: [...counts.keys()],
    }))
    session.push(`["begin",${id}]`)
    function* items() {
      for (const { path, endpoints } of present) {
        for (const endpoint of endpoints) {
          if (endpoint !== except && session.access.can('receive', path))
            yield JSON.stringify(fieldsOf(path, endpoint))
        }
      }
    }
    return session.pacer.sendParts(id, items())
  }

  const handlers: Pick<Handlers, 'onPresence' | 'listeners'> = {
    onPresence(call) {
      const { session, id, path } = call
      const run = () =>
        session.pacer.read(async () => {
          await send(session, id, path, session)
          session.push(`["done",${id}]`)
        })
      listening.listen(call, 'presence', (listener) => {
        // It can fail only by the end of its session.
        const follower = new Follower(listener, run, () => {})
        followers.set(listener, follower)
        return follower.start(undefined)
      })
    },

    listeners: (call) =>
      call.later(() =>
        call.session.pacer.read(() => send(call.session, call.id, call.path).then(() => undefined)),
      ),
  }

  return { handlers }
}
