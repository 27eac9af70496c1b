import type { Json, Path } from '@pathwire/core'
import type { Directory } from '../directory/directory'
import type { Logger } from '../log'
import type { Session } from '../sessions/session'
import type { Device, Held, Subscriptions } from './push-subscriptions'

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

const mayGet = ({ access }: Held, path: Path) =>
  access.can('receive', path) && access.can('receivesPushNotification', path)

/** Decides who gets a push for a message. It runs on the sender's hub alone, so each device gets one. */
export const createPushSender = (
  notifier: Notifier,
  log: Logger,
  directory: Directory,
  subscriptions: Subscriptions,
) => {
  const sending = new Set<Promise<unknown>>()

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

  /** Sends by the first of one device's subscriptions that the store confirms. */
  const send = async (candidates: Held[], path: Path, json: string, sender: string | undefined) => {
    for (const candidate of candidates) {
      const held = await subscriptions.confirm(candidate)
      if (held?.user !== candidate.user || !mayGet(held, path)) continue
      const { user, device } = held
      if ((await notifier.send(device, { path: path.text, data: JSON.parse(json), sender })) === 'sent')
        return
      const own = await subscriptions.of('user', user)
      return subscriptions.remove(own.filter((each) => each.device.endpoint === device.endpoint))
    }
  }

  return {
    notify(path: Path, json: string, sender: Session) {
      const matching = subscriptions.match(path)
      if (!matching.length) return
      const skipped = usersListening(path).add(sender.user)
      const byDevice = new Map<string, Held[]>()
      for (const held of matching) {
        if (skipped.has(held.user) || !mayGet(held, path)) continue
        byDevice.set(held.device.endpoint, [...(byDevice.get(held.device.endpoint) ?? []), held])
      }
      for (const candidates of byDevice.values()) {
        const sent: Promise<unknown> = send(candidates, path, json, sender.user ?? undefined)
          .catch((error) =>
            log.warn({ user: candidates[0]?.user, path: path.text, error }, 'A push notification failed.'),
          )
          .then(() => sending.delete(sent))
        sending.add(sent)
      }
    },

    /** Resolves once the notifications that are on their way have been sent, or have timed out. */
    close: () => Promise.all(sending),
  }
}
