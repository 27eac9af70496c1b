import { type Path, PathwireError } from '@pathwire/core'
import type { Limits } from '@pathwire/protocol'
import type { Outcome, Receipt, Store, Write } from '@pathwire/store'
import type { Call } from '../calls/call'
import { orderOf, type Place } from '../calls/order'
import type { Permissions } from '../calls/permissions'
import { parse, placeOf } from '../paths'
import type { Changes, ObjectWrite } from './changes'
import { objectJson } from './reads'
import { deletesAbove } from './turns'

/** The last write of an operation, and its value if that differs from what the client sent. */
export interface Written {
  path: Path
  outcome: Pick<Outcome, 'version' | 'created'>
  json: string | undefined
  /** Set if nothing had to be written. */
  found?: boolean
}

export const conflict = () =>
  new PathwireError(
    'CONFLICT',
    'The object does not have that version any more. Read it again, or use transact.',
  )

/**
 * The longest merged or corrected value that a receipt repeats. A store keeps a receipt for ten minutes, so small
 * patches of one large object would otherwise fill it with copies.
 */
const MEMO_LENGTH = 4096

export type Writing = ReturnType<typeof createWriting>

/** What every kind of write shares: its order, its one name in the store, its last check, and its reply. */
export const createWriting = (store: Store, limits: Limits, permissions: Permissions, changes: Changes) => {
  const nameOf = ({ session, id }: Call) => `${session.key}:${id}`

  const fromReceipt = async ({ outcome, memo }: Receipt): Promise<Written> => {
    const [text, json]: [string, string | true | null] = JSON.parse(memo)
    const path = parse(text)
    if (json !== true) return { path, outcome, json: json ?? undefined }
    // The value was too long to keep. A version and its data must belong together, so both are the present ones.
    const { collection, id } = placeOf(path)
    const row = await store.get(collection, id).catch((cause) => {
      throw new PathwireError(
        'OUTCOME_UNKNOWN',
        'This was written, but its result cannot be read just now.',
        { cause },
      )
    })
    return { path, outcome: row ?? outcome, json: row?.json ?? 'null' }
  }

  const replyOf = (call: Call, { path, outcome, json, found }: Written) => {
    if (call.operation === 'delete') return undefined
    // A merged or corrected value is shown only to a writer who could have read it.
    const object = objectJson(path, outcome, json && call.session.access.can('read', path) ? json : undefined)
    return call.operation === 'getOrCreate' ? `[${object},${!found}]` : object
  }

  return {
    /** Runs a write in its session's order. A retry that was applied before gets its first result instead. */
    run(call: Call, collection: Path, bytes: number, write: (place: Place) => Promise<Written>) {
      const recall = async () => {
        call.unsure = true
        const receipt = await store.recall(collection.text, nameOf(call))
        call.unsure = false
        return receipt && fromReceipt(receipt)
      }
      // The first attempt may still be under way on another hub, and be the very reason that this one fails.
      const retry = async (place: Place) =>
        (await recall()) ??
        write(place).catch(async (error) => {
          const first = await recall()
          if (first) return first
          call.unsure = error instanceof PathwireError && error.code === 'UNAVAILABLE'
          throw error
        })

      const deleted = deletesAbove(call)
      orderOf(call.session).run(call, { bytes, writes: collection }, async (place) => {
        if (deleted) await deleted
        const reply = replyOf(call, await (call.unsure ? retry(place) : write(place)))
        const { pacer } = call.session
        if (reply && reply.length > limits.pathBytes * 2) await pacer.whenRoom(() => call.ok(reply))
        else call.ok(reply)
      })
    },

    /** Commits the operation's last writes under its name. Undefined means that a version had moved on. */
    async commit(call: Call, writes: ObjectWrite[], sent: string | undefined, hidden?: Write[]) {
      const { session } = call
      const { path, json } = writes.at(-1) as ObjectWrite
      for (const write of writes) permissions.demand(session, 'write', write.path)
      const differing = json === sent ? undefined : json
      const kept = differing && differing.length > MEMO_LENGTH ? true : differing
      const operation = { id: nameOf(call), memo: JSON.stringify([path.text, kept]) }
      const result = await changes.commit(writes, session.sender, operation, hidden)
      if (result.status === 'conflict') return undefined
      if (result.status === 'repeated') return fromReceipt(result.receipt)
      return { path, outcome: result.outcomes.at(-1) as Outcome, json: differing } satisfies Written
    },

    /** Repeats an attempt that other writers defeat, until the request time-out. */
    async insist(attempt: () => Promise<Written | undefined>): Promise<Written> {
      const began = performance.now()
      for (let tries = 0; performance.now() - began < limits.requestTimeoutMs || tries < 3; tries++) {
        // Jitter, so that a writer that is always a step behind gets its turn.
        if (tries > 2)
          await new Promise((resolve) => setTimeout(resolve, Math.random() * Math.min(tries, 20)))
        const written = await attempt()
        if (written) return written
      }
      throw new PathwireError(
        'CONFLICT',
        'Other writers kept changing this, and nothing was written. Try again.',
      )
    },
  }
}
