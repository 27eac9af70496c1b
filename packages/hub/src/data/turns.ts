import { isId } from '@pathwire/core'
import type { Call } from '../calls/call'
import { mayAwaitItself, orderOf, Tails } from '../calls/order'
import { parentOf, parse } from '../paths'
import type { Session } from '../sessions/session'

const treeDeletes = new WeakMap<Session, Tails>()

/** A recursive delete is an operation on every path below it, so the session's later ones there wait for it. */
export const noteTreeDelete = ({ session, path }: Call): void => {
  const deletes = treeDeletes.get(session) ?? new Tails()
  treeDeletes.set(session, deletes)
  deletes.add(path.text, orderOf(session).finished(path) ?? Promise.resolve())
}

/** The session's unfinished recursive deletes that cover the call's path. */
export const deletesAbove = (call: Call): Promise<unknown> | undefined => {
  const deletes = treeDeletes.get(call.session)
  if (!deletes) return undefined
  const turns: Promise<unknown>[] = []
  let text = '/'
  for (const segment of call.path.segments) {
    text += `${segment}/`
    const turn = isId(segment) && deletes.get(text)
    if (turn && !mayAwaitItself(call, parse(text))) turns.push(turn)
  }
  return turns.length ? Promise.all(turns) : undefined
}

/** Runs a read after the session's earlier operations on the path and its earlier writes to `collection`. */
export const inReadOrder = (
  call: Call,
  read: () => Promise<string | undefined>,
  collection = parentOf(call.path),
): void => {
  const { session } = call
  const order = orderOf(session)
  // Only a validator reads its own path out of turn.
  const waits = !(session.validators && mayAwaitItself(call, call.path))
  const written = !mayAwaitItself(call, collection) && order.writesIn(collection)
  const deleted = deletesAbove(call)
  order.run(call, {}, async ({ finished }) => {
    if (finished || written || deleted) await Promise.all([waits && finished, written, deleted])
    await session.pacer.read(async () => {
      const json = await read()
      await session.pacer.whenRoom(() => call.ok(json))
    })
  })
}
