import type { Json, Path } from '@pathwire/core'
import type { Limits } from '@pathwire/protocol'
import { compileQuery, countQuery, type Query, type Row, runQuery, type Store } from '@pathwire/store'
import type { Handlers } from '../calls/call'
import type { Permissions } from '../calls/permissions'
import { childOf, placeOf } from '../paths'
import type { Session } from '../sessions/session'
import { encodeValue } from '../values'
import { inReadOrder } from './turns'

export const objectJson = (
  path: Path,
  { version, created }: Pick<Row, 'version' | 'created'>,
  json?: string,
): string => `[${JSON.stringify(path.text)},${version},${created}${json === undefined ? '' : `,${json}`}]`

export const rowJson = (path: Path, row: Row): string => objectJson(path, row, row.json)

/** Rows that the session may not read do not exist for it: not in a result, a count, a skip or a match. */
export const visibleTo = (session: Session, collection: Path) => ({
  visible: (id: string) => session.access.can('read', childOf(collection, id)),
  signal: session.pacer.signal,
})

export const queryOf = (spec: Json, limits: Limits): Query => {
  encodeValue(spec, limits)
  return compileQuery(spec as Parameters<typeof compileQuery>[0])
}

export const createReads = (store: Store, limits: Limits, permissions: Permissions) => {
  const handlers: Pick<Handlers, 'get' | 'query' | 'count'> = {
    get: (call) =>
      inReadOrder(call, async () => {
        const { collection, id } = placeOf(call.path)
        const row = await store.get(collection, id)
        permissions.authorise(call.session, 'get', call.path)
        return row && rowJson(call.path, row)
      }),

    query(call, spec) {
      const { session, id, path } = call
      const query = queryOf(spec, limits)
      const read = async () => {
        const options = visibleTo(session, path)
        const rows = await runQuery(store, path.text, query, { ...options, maxRows: limits.queryRows })
        function* items() {
          // Again, since a right can be withdrawn while a long result is sent.
          for (const row of rows) if (options.visible(row.id)) yield rowJson(childOf(path, row.id), row)
        }
        await session.pacer.whenRoom(() => session.push(`["begin",${id}]`))
        await session.pacer.sendParts(id, items())
        permissions.authorise(session, 'query', path)
        return undefined
      }
      inReadOrder(call, read, path)
    },

    count(call, spec) {
      const { session, path } = call
      const query = queryOf(spec, limits)
      inReadOrder(
        call,
        async () => `${await countQuery(store, path.text, query, visibleTo(session, path))}`,
        path,
      )
    },
  }

  return { handlers }
}
