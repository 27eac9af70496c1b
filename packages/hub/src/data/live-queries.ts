import type { Path } from '@pathwire/core'
import type { Limits } from '@pathwire/protocol'
import { limitError } from '@pathwire/protocol/internal'
import { type Query, type Row, runQuery, type Store } from '@pathwire/store'
import type { Call, Handlers } from '../calls/call'
import { type Directory, isInForce, type Listener } from '../directory/directory'
import { Follower, stateByListener } from '../features/follower'
import type { Listening } from '../features/listening'
import { childOf, parentOf, placeOf } from '../paths'
import type { Changes } from './changes'
import type { WhenBehind } from './following'
import { queryOf, rowJson, visibleTo } from './reads'
import type { StoreWatch } from './store-watch'
import { difference, type RowChange, Window } from './window'

/** Past this many changes in waiting, asking the store again is cheaper and holds less. */
const MOST_WAITING = 1000

interface Live {
  hear(path: Path, change: RowChange): void
  askAgain(): void
}

export const createLiveQueries = (
  store: Store,
  limits: Limits,
  watch: StoreWatch,
  directory: Directory,
  listening: Listening,
  changes: Changes,
  behind: WhenBehind,
) => {
  const queries = stateByListener<Live>(directory)

  changes.changed.on(({ path, version, created, json }) => {
    if (!queries.size) return
    const { id } = placeOf(path)
    const change = { id, version, row: json === undefined ? undefined : { id, version, created, json } }
    for (const group of directory.match('query', parentOf(path))) {
      for (const listener of group) queries.get(listener)?.hear(path, change)
    }
  })
  watch.stale.on(() => {
    for (const live of queries.values()) live.askAgain()
  })
  listening.rightsChanged.on((session) => {
    for (const listener of session.listeners.values()) queries.get(listener)?.askAgain()
  })

  const follow = ({ session, id, path }: Call, query: Query, listener: Listener) => {
    const waiting = new Map<string, RowChange>()
    const window = new Window(query, limits.queryRows)
    const options = { ...visibleTo(session, path), maxRows: Number.POSITIVE_INFINITY }
    let shown: Row[] | undefined
    let mustAsk = true

    const show = async () => {
      const rows = window.result()
      if (rows.length > limits.queryRows) throw limitError('queryRows', limits.queryRows)
      const { removed, inserted } = difference(shown ?? [], rows)
      if (shown && !removed.length && !inserted.length) return
      if (!shown) await session.pacer.whenRoom(() => session.push(`["begin",${id}]`))
      function* edits() {
        for (const row of removed) yield JSON.stringify(childOf(path, row.id).text)
        for (const [index, row] of inserted) {
          if (!isInForce(listener) || !options.visible(row.id)) {
            // A right was withdrawn while the result was on its way. The client is sent a whole new one.
            shown = undefined
            return
          }
          yield `[${index},${rowJson(childOf(path, row.id), row)}]`
        }
      }
      shown = rows
      await session.pacer.sendParts(id, edits())
      if (shown) await session.pacer.whenRoom(() => session.push(`["done",${id}]`))
    }

    const ask = async () => {
      // A change that is older than the answer must not be taken for news, so all such have to be in before it.
      await changes.settle()
      mustAsk = false
      waiting.clear()
      try {
        window.fill(await runQuery(store, path.text, window.query, options))
        await show()
        await changes.settle()
      } catch (error) {
        mustAsk = true
        throw error
      }
    }

    const update = async () => {
      let changed = false
      for (const change of waiting.values()) {
        const effect = mustAsk ? 'unknown' : window.apply(change)
        mustAsk = effect === 'unknown'
        changed ||= effect === 'changed'
      }
      waiting.clear()
      if (mustAsk) await ask()
      else if (changed) await show()
      while (!shown && isInForce(listener)) await ask()
    }

    const follower = new Follower(listener, () => session.pacer.read(update), behind(listener))
    const askAgain = () => {
      mustAsk = true
      waiting.clear()
      follower.again()
    }
    queries.set(listener, {
      askAgain,
      hear(object, change) {
        if (!session.access.can('read', object)) return
        if (waiting.size >= MOST_WAITING) return askAgain()
        waiting.set(change.id, change)
        follower.again()
      },
    })
    return follower
  }

  const handlers: Pick<Handlers, 'watch'> = {
    watch(call, spec) {
      const query = queryOf(spec, limits)
      listening.listen(call, 'query', (listener, inForce) => follow(call, query, listener).start(inForce))
    },
  }

  return { handlers }
}
