import { type Json, type Path, PathwireError } from '@pathwire/core'
import { type Limits, limitError } from '@pathwire/protocol'
import type { Roles } from '@pathwire/roles'
import type { Store } from '@pathwire/store'
import type { Handlers } from '../calls/call'
import type { Cluster } from '../cluster/cluster'
import type { StoreWatch } from '../data/store-watch'
import type { Directory } from '../directory/directory'
import type { Logger } from '../log'
import { badConfig } from '../options'
import type { Session } from '../sessions/session'
import { encodeValue, isObject } from '../values'
import type { AfterRoleChange } from './endpoints'
import { changeGrants } from './grants'
import type { Messages } from './messages'
import { createSubscriptions, type Device, type Held, idOf } from './push-subscriptions'

/** Sends push notifications for a hub. `webPush()` of `@pathwire/push` is one. */
export interface Notifier {
  /**
   * Called once as the hub starts, and resolves to the key that browsers subscribe with. `keep` gives the text that
   * the whole cluster has stored under a name, storing `create()` first if there is none.
   */
  start(hub: {
    keep(name: string, create: () => string): Promise<string>
    warn(message: string): void
  }): Promise<string>
  /** Narrows what a client sent, or throws. */
  check(subscription: unknown): Device
  /** `gone` has the hub remove the device's subscriptions. */
  send(subscription: Device, message: { path: string; data: Json; sender?: string }): Promise<'sent' | 'gone'>
}

const SECRETS = '#secrets'

export const createPush = (
  notifier: Notifier | undefined,
  limits: Limits,
  log: Logger,
  roles: Roles,
  store: Store,
  watch: StoreWatch,
  directory: Directory,
  cluster: Cluster,
  messages: Messages,
) => {
  const subscriptions = createSubscriptions(store, roles, cluster)
  const sending = new Set<Promise<unknown>>()
  let key = ''

  const required = () => {
    if (!notifier) throw badConfig('This hub sends no push notifications. Give createHub a notifier.')
    return notifier
  }

  const keep = async (id: string, create: () => string): Promise<string> => {
    const row = await store.get(SECRETS, id)
    if (row) return JSON.parse(row.json)
    await store.write([{ collection: SECRETS, id, json: JSON.stringify(create()), ifVersion: 0 }])
    return keep(id, create)
  }

  const remove = (all: Held[]) =>
    Promise.all(
      all.map(({ id, user }) =>
        subscriptions.update(id, (stored) => (stored?.user === user ? undefined : stored)),
      ),
    )

  const usersListening = (path: Path) => {
    const elsewhere = directory
      .hubsFor('message', path)
      .flatMap((hub) => directory.matchOn(hub, 'message', path))
    const users = new Set<string | null>()
    for (const group of [...directory.match('message', path), ...elsewhere]) {
      for (const { endpoint } of group) {
        if (endpoint.state !== 'away' && endpoint.access.can('receive', path)) users.add(endpoint.user)
      }
    }
    return users
  }

  const send = async ({ device, user }: Held, path: Path, json: string, sender: Session) => {
    const message = { path: path.text, data: JSON.parse(json), sender: sender.user ?? undefined }
    try {
      if ((await required().send(device, message)) === 'sent') return
      await remove(subscriptions.ofUser(user).filter((held) => held.device.endpoint === device.endpoint))
    } catch (error) {
      log.warn({ user, path: path.text, error }, 'A push notification failed.')
    }
  }

  const notify = (path: Path, json: string, sender: Session) => {
    const matching = subscriptions.match(path)
    if (!matching.length) return
    const skipped = usersListening(path).add(sender.user)
    const devices = new Set<string>()
    for (const held of matching) {
      if (skipped.has(held.user) || devices.has(held.device.endpoint)) continue
      if (!held.access.can('receive', path) || !held.access.can('receivesPushNotification', path)) continue
      devices.add(held.device.endpoint)
      const sent: Promise<unknown> = send(held, path, json, sender).then(() => sending.delete(sent))
      sending.add(sent)
    }
  }

  if (notifier) {
    messages.published.on(notify)
    watch.stale.on(() => subscriptions.load().catch(watch.suspect))
  }

  const afterRoleChange: AfterRoleChange = async (kind, target, change) => {
    const affected =
      kind === 'user'
        ? subscriptions.ofUser(target)
        : subscriptions.all().filter((held) => held.endpoint === target)
    await Promise.all(
      affected.map(({ id }) =>
        subscriptions.update(id, (stored) =>
          stored?.[kind] === target ? { ...stored, grants: changeGrants(stored.grants, change) } : stored,
        ),
      ),
    )
  }

  const handlers: Pick<Handlers, 'pushKey' | 'subscribePush' | 'unsubscribePush'> = {
    pushKey(call) {
      required()
      call.ok(JSON.stringify(key))
    },

    subscribePush(call, given) {
      const { session, path } = call
      encodeValue(given, limits)
      const user = session.user ?? ''
      const subscription = { device: required().check(given), pattern: path.text, user, endpoint: session.id }
      const current = () => ({ ...subscription, role: session.role, grants: session.grants })
      const id = idOf(current())
      if (subscriptions.ofUser(user).filter((held) => held.id !== id).length >= limits.listenersPerEndpoint) {
        throw limitError('listenersPerEndpoint', limits.listenersPerEndpoint)
      }
      call.later(async () => {
        // A role that was changed while it was being stored would otherwise pass it by.
        for (let grants: unknown; grants !== session.grants; ) {
          grants = session.grants
          await subscriptions.update(id, current)
        }
        return undefined
      })
    },

    unsubscribePush(call, given) {
      const endpoint = isObject(given) ? given.endpoint : undefined
      if (given !== null && typeof endpoint !== 'string') {
        throw new PathwireError('BAD_VALUE', 'A push subscription has an endpoint.')
      }
      const device = given === null || !notifier ? undefined : notifier.check(given).endpoint
      const isMeant = (held: Held) =>
        held.pattern === call.path.text && (!device || held.device.endpoint === device)
      call.later(() =>
        remove(subscriptions.ofUser(call.session.user ?? '').filter(isMeant)).then(() => undefined),
      )
    },
  }

  return {
    handlers,
    afterRoleChange,
    async start() {
      if (!notifier) return
      key = await notifier.start({ keep, warn: (message) => log.warn({}, message) })
      await subscriptions.load()
    },
    /** Resolves once the notifications that are on their way have been sent, or have timed out. */
    close: () => Promise.all(sending),
  }
}
