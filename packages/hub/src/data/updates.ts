import { type Path, PathwireError } from '@pathwire/core'
import type { Limits } from '@pathwire/protocol'
import type { Row, Store } from '@pathwire/store'
import type { Call, Handlers } from '../calls/call'
import { mayAwaitItself, Tails } from '../calls/order'
import type { Permissions } from '../calls/permissions'
import type { Validation } from '../features/validation'
import { below, parentOf, placeOf } from '../paths'
import { encodeValue, mergePatch } from '../values'
import type { Changes, ObjectWrite } from './changes'
import { type Found, objectsAt } from './objects'
import { noteTreeDelete } from './turns'
import { conflict, type Writing, type Written } from './writing'

/** A recursive delete of up to this many objects is one atomic write. */
const DELETES_AT_ONCE = 1000
const VALIDATIONS_AT_ONCE = 32

/** Setting, patching and deleting an object. */
export const createUpdates = (
  store: Store,
  limits: Limits,
  permissions: Permissions,
  validation: Validation,
  changes: Changes,
  writing: Writing,
) => {
  const patching = new Tails()

  const read = async (path: Path, ifVersion: number | null) => {
    const { collection, id } = placeOf(path)
    const row = await store.get(collection, id)
    if (ifVersion !== null && ifVersion !== (row?.version ?? 0)) throw conflict()
    return row
  }

  /** The write that the validators agree to. It holds only if the object is still what they saw. */
  const judge = async ({ session }: Call, path: Path, row: Row | undefined, json: string | undefined) => {
    const plan = row || json !== undefined ? validation.plan('data', session, path) : undefined
    const kind = json === undefined ? 'deleted' : row ? 'updated' : 'created'
    const accepted = plan
      ? await validation.run(plan, session, path, json, { kind, previous: row?.json })
      : json
    return { path, json: accepted, ifVersion: row?.version ?? 0 }
  }

  const replace = (call: Call, json: string | undefined, ifVersion: number | null) => {
    const { session, path } = call
    writing.run(call, parentOf(path), json?.length ?? 0, async ({ submitted, finished, submit }) => {
      if (submitted) await submitted
      if (validation.plan('data', session, path)) {
        await finished
        return writing.insist(async () =>
          writing.commit(call, [await judge(call, path, await read(path, ifVersion), json)], json),
        )
      }
      // Nothing needs reading, so the next write may follow into the same commit.
      const committing = writing.commit(call, [{ path, json, ifVersion: ifVersion ?? undefined }], json)
      submit()
      const written = await committing
      if (!written) throw conflict()
      return written
    })
  }

  const judgeDescendants = async (call: Call) => {
    const { session } = call
    const judgeOne = async ({ path, row }: Found): Promise<ObjectWrite> => {
      try {
        permissions.demand(session, 'write', path)
        if (!validation.plan('data', session, path)) return { path, json: undefined }
        return await judge(call, path, row, undefined)
      } catch (error) {
        if (!(error instanceof PathwireError) || session.access.can('read', path)) throw error
        // The refusal must not give away the path of what the session may not see.
        throw new PathwireError(error.code, 'Something below this object may not be deleted.')
      }
    }
    const writes: ObjectWrite[] = []
    for await (const page of objectsAt(store, below(call.path, '*', '**'))) {
      for (let start = 0; start < page.length; start += VALIDATIONS_AT_ONCE)
        writes.push(...(await Promise.all(page.slice(start, start + VALIDATIONS_AT_ONCE).map(judgeOne))))
    }
    return writes.sort((a, b) => b.path.segments.length - a.path.segments.length)
  }

  const deleteTree = async (call: Call, ifVersion: number | null): Promise<Written | undefined> => {
    const { session, path } = call
    // Other writers of the object defeat the delete only if somebody cares what it held.
    const root =
      ifVersion !== null || validation.plan('data', session, path)
        ? await judge(call, path, await read(path, ifVersion), undefined)
        : { path, json: undefined }
    const writes = await judgeDescendants(call)
    // Deepest first and the object itself last, so that a delete that was interrupted can be repeated.
    while (writes.length >= DELETES_AT_ONCE) {
      const { status } = await changes.commit(writes.splice(0, DELETES_AT_ONCE), session.sender)
      if (status === 'conflict') return undefined
    }
    return writing.commit(call, [...writes, root], undefined)
  }

  const handlers: Pick<Handlers, 'set' | 'patch' | 'delete'> = {
    set: (call, data, ifVersion) => replace(call, encodeValue(data, limits, call.path), ifVersion),

    patch(call, patch, ifVersion) {
      const { session, path } = call
      const attempt = async () => {
        const row = await read(path, ifVersion)
        const json = encodeValue(mergePatch(row && JSON.parse(row.json), patch), limits, path)
        return writing.commit(call, [await judge(call, path, row, json)], undefined)
      }
      writing.run(call, parentOf(path), encodeValue(patch, limits, path).length, async ({ finished }) => {
        await finished
        if (validation.plan('data', session, path)) return writing.insist(attempt)
        // This hub's patches of one object take turns instead of defeating each other. No validator can hold one up.
        const written = Promise.resolve(patching.get(path.text)).then(() => writing.insist(attempt))
        patching.add(
          path.text,
          written.catch(() => {}),
        )
        return written
      })
    },

    delete(call, recursive, ifVersion) {
      if (!recursive) return replace(call, undefined, ifVersion)
      const earlier = !mayAwaitItself(call, call.path) && call.session.order?.writesBelow(call.path)
      writing.run(call, parentOf(call.path), 0, async ({ finished }) => {
        await Promise.all([finished, earlier])
        return writing.insist(() => deleteTree(call, ifVersion))
      })
      noteTreeDelete(call)
    },
  }

  return { handlers }
}
