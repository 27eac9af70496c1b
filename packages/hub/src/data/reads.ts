import type { Json, Path } from '@pathwire/core'
import type { Limits } from '@pathwire/protocol'
import { compileQuery, countQuery, type Query, type Row, runQuery, type Store } from '@pathwire/store'
import type { Call, Handlers } from '../calls/call'
import { mayAwaitItself, orderOf } from '../calls/order'
import type { Permissions } from '../calls/permissions'
import { childOf, parentOf, placeOf } from '../paths'
import type { Session } from '../sessions/session'
import { encodeValue } from '../values'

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

/** Runs a read after the session's earlier operations on the path and its earlier writes to `collection`. */
export const inReadOrder = (
  call: Call,
  read: () => Promise<string | undefined>,
  collection = parentOf(call.path),
) => {
  const { session } = call
  const order = orderOf(session)
  const waits = !mayAwaitItself(session)
  const written = order.writesIn(collection)
  order.run(call, {}, async ({ finished }) => {
    if (waits && (finished || written)) await Promise.all([finished, written])
    await session.pacer.read(async () => {
      const json = await read()
      await session.pacer.whenRoom(() => call.ok(json))
    })
  })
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
        session.push(`["begin",${id}]`)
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
