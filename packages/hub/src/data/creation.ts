import type { Path } from '@pathwire/core'
import type { Limits } from '@pathwire/protocol'
import { matchQuery, runQuery, type Store } from '@pathwire/store'
import type { Call, Handlers } from '../calls/call'
import { mayAwaitItself, orderOf, Tails } from '../calls/order'
import type { Permissions } from '../calls/permissions'
import type { Validation } from '../features/validation'
import { childOf } from '../paths'
import { digestOf, encodeValue, isObject } from '../values'
import { visibleTo } from './reads'
import type { Writing, Written } from './writing'

/**
 * Callers with the same match share a claim: a hidden object whose version each of them must raise in the commit
 * that creates the child. So only one can, on whichever hub. A fixed number of claims serves all matches.
 */
const CLAIMS = '#claims'
const CLAIM_COUNT = 4096

const sortedKeys = (_: string, value: unknown) =>
  isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value

/** Creating children. */
export const createCreation = (
  store: Store,
  limits: Limits,
  permissions: Permissions,
  validation: Validation,
  writing: Writing,
) => {
  const searching = new Tails()

  /** The id comes first, so that rules and validators see the concrete path. */
  const prepare = async ({ session, path: collection }: Call, json: string) => {
    const id = await store.reserve(collection.text)
    const path: Path = childOf(collection, id)
    permissions.demand(session, 'write', path)
    const plan = validation.plan('data', session, path)
    const change = { kind: 'created', previous: undefined } as const
    const accepted = plan ? await validation.run(plan, session, path, json, change) : json
    return { path, place: { collection: collection.text, id }, json: accepted, ifVersion: 0 }
  }

  const handlers: Pick<Handlers, 'create' | 'getOrCreate'> = {
    create(call, data) {
      const json = encodeValue(data, limits, call.path)
      writing.run(call, call.path, json.length, (place) =>
        writing.insist(async () => {
          const write = await prepare(call, json)
          const { submitted, submit } = place
          if (submitted) await submitted
          const committing = writing.commit(call, [write], json)
          submit()
          return await committing
        }),
      )
    },

    getOrCreate(call, match) {
      const { session, path: collection } = call
      const json = encodeValue(match, limits, collection)
      const query = matchQuery(match)
      const key = collection.text + JSON.stringify(match, sortedKeys)
      const claim = `${digestOf(key) % CLAIM_COUNT}`

      const find = async (wanted = query): Promise<Written | undefined> => {
        const [row] = await runQuery(store, collection.text, wanted, {
          ...visibleTo(session, collection),
          maxRows: 1,
        })
        return row && { path: childOf(collection, row.id), outcome: row, json: row.json, found: true }
      }
      const attempt = async () => {
        const ifVersion = (await store.get(CLAIMS, claim))?.version ?? 0
        const found = await find()
        if (found) return found
        permissions.authorise(session, 'create', collection)
        const write = await prepare(call, json)
        // A corrected child no longer equals the match, so each call would otherwise make another.
        const corrected = write.json === json ? undefined : JSON.parse(write.json ?? 'null')
        const twin = isObject(corrected) && (await find(matchQuery(corrected)))
        return (
          twin ||
          writing.commit(call, [write], json, [{ collection: CLAIMS, id: claim, json: '0', ifVersion }])
        )
      }

      const earlier = !mayAwaitItself(call, collection) && orderOf(session).writesIn(collection)
      writing.run(call, collection, json.length, async ({ finished }) => {
        await Promise.all([finished, earlier])
        // This hub's callers with one match take turns, so that the losers use up no ids and trouble no validator.
        const written = Promise.resolve(searching.get(key)).then(() => writing.insist(attempt))
        searching.add(
          key,
          written.catch(() => {}),
        )
        return written
      })
    },
  }

  return { handlers }
}
