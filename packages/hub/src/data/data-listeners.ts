import type { Store } from '@pathwire/store'
import type { Call, Handlers } from '../calls/call'
import { type Directory, isInForce, type Listener } from '../directory/directory'
import { Follower, stateByListener } from '../features/follower'
import type { Listening } from '../features/listening'
import { digestOf } from '../values'
import type { Changes } from './changes'
import type { WhenBehind } from './following'
import { type Found, objectsAt } from './objects'
import type { StoreWatch } from './store-watch'
import { Withheld } from './withheld'

/**
 * The hub keeps nothing about what a data listener has seen. It sends changes as they come, and a snapshot at the
 * start and whenever one may have been missed; the client works out the difference.
 */
export const createDataListeners = (
  store: Store,
  watch: StoreWatch,
  directory: Directory,
  listening: Listening,
  changes: Changes,
  behind: WhenBehind,
) => {
  const followers = stateByListener<Follower>(directory)
  /** Only for patterns, since a listener on one object ends with its right. */
  const withheld = stateByListener<Withheld>(directory)

  changes.changed.on(({ path, sender, kind, version, json }) => {
    const groups = directory.match('data', path)
    if (!groups.length) return
    for (const group of withheld.size ? groups : []) {
      for (const listener of group) {
        if (!listener.pattern.isPattern) break
        if (!listener.endpoint.access.can('read', path)) withheld.get(listener)?.add(path)
      }
    }
    const value = json === undefined ? '0' : `${digestOf(json)},${json}`
    listening.deliver(
      'data',
      'read',
      path,
      `["change",${JSON.stringify(path.text)},${sender},"${kind}",${version},${value}]`,
    )
  })
  watch.stale.on(() => {
    for (const follower of followers.values()) follower.again()
  })
  listening.rightsChanged.on(({ listeners, access }) => {
    for (const listener of listeners.values()) {
      if (withheld.get(listener)?.isReadable(access, listener.pattern)) followers.get(listener)?.again()
    }
  })

  const snapshot = async ({ session, id, path: pattern }: Call, listener: Listener, withValues: boolean) => {
    const hidden = withheld.get(listener)
    function* items(page: Found[]) {
      for (const { path, row } of page) {
        const value = withValues ? `,${row.json}` : ''
        if (!session.access.can('read', path)) hidden?.add(path)
        else yield `[${JSON.stringify(path.text)},${row.version},${digestOf(row.json)}${value}]`
      }
    }
    // Settling on both sides leaves the client no doubt: a change that is older than the snapshot has come before
    // `done`, and with it every later change of its object.
    await changes.settle()
    await session.pacer.whenRoom(() => session.push(`["begin",${id}]`))
    hidden?.clear()
    if (session.access.possible('read', pattern)) {
      for await (const page of objectsAt(store, pattern)) {
        if (!isInForce(listener)) return
        await session.pacer.sendParts(id, items(page))
      }
    } else hidden?.addAll()
    await changes.settle()
    await session.pacer.whenRoom(() => session.push(`["done",${id}]`))
  }

  const handlers: Pick<Handlers, 'onData'> = {
    onData(call, mode) {
      if (mode === 'none') return listening.listen(call, 'data')
      listening.listen(call, 'data', (listener, inForce) => {
        let withValues = mode === 'current'
        const run = async () => {
          await call.session.pacer.read(() => snapshot(call, listener, withValues))
          withValues = true
        }
        const follower = new Follower(listener, run, behind(listener))
        followers.set(listener, follower)
        if (listener.pattern.isPattern) withheld.set(listener, new Withheld())
        return follower.start(inForce)
      })
    },
  }

  return { handlers }
}
