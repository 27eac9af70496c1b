import { idNumber, type Operation, type Store, type Write } from '@pathwire/store'
import { type Changes, createChanges } from './changes'
import type { Database } from './database'
import { useError } from './errors'
import { firstChosenId, firstFreeId, readCollection } from './reads'

export interface Writer extends Pick<Store, 'write' | 'restore'> {
  reserve(collection: string): string
  /** Commits what is waiting, at once. */
  flush(): void
}

interface Job<Result = unknown> {
  writes: readonly Write[]
  operation: Operation | undefined
  /** The numeric ids that it may create, which `reserve` must pass over before they are in the file. */
  claims: string[]
  apply(changes: Changes): Result
  resolve(result: Result): void
  fail(error: unknown): void
}

/** So that one commit holds up the process for tens of milliseconds at most. */
const MAX_JOBS = 512
const MAX_UNSAVED_COUNTERS = 1000

/** Gathers the writes of one turn of the event loop into one commit. */
export const createWriter = (database: Database, fieldsOf: Store['indexed']): Writer => {
  const queue: Job[] = []
  const claimed = new Set<string>()
  /** The last reserved ids. They go with the next commit: one that a crash forgets belongs to no object. */
  const reserved = new Map<string, number>()
  /** Until the next commit, the ids between the last reserved one and this are known to be free in the file. */
  const freeBelow = new Map<string, number>()
  let scheduled: NodeJS.Immediate | undefined

  const nextFree = (collection: string, from: number) => {
    const chosen = freeBelow.get(collection) ?? firstChosenId(database, collection, from)
    freeBelow.set(collection, chosen)
    return from < chosen ? from : firstFreeId(database, collection, from)
  }

  const commit = (jobs: Job[]) => {
    freeBelow.clear()
    try {
      const results = database.transaction(() => {
        const changes = createChanges(database, fieldsOf)
        for (const [collection, id] of reserved) changes.reserveUpTo(collection, id)
        for (const { writes, operation } of jobs) changes.expect(writes, operation)
        const results = jobs.map((job) => job.apply(changes))
        changes.finish()
        return results
      })
      reserved.clear()
      for (let at = 0; at < jobs.length; at++) jobs[at]?.resolve(results[at])
    } catch (cause) {
      const error = useError(database.file, cause)
      // One write that does not fit on the disk must not fail those that share its commit.
      const canRetry = jobs.length > 1 && error.code === 'UNAVAILABLE'
      for (const job of jobs) {
        if (canRetry) commit([job])
        else job.fail(error)
      }
    }
  }

  const commitNext = () => {
    const jobs = queue.splice(0, MAX_JOBS)
    for (const { claims } of jobs) for (const claim of claims) claimed.delete(claim)
    commit(jobs)
  }

  const schedule = () => {
    scheduled ??= setImmediate(() => {
      scheduled = undefined
      commitNext()
      if (queue.length) schedule()
    })
  }

  const claimsOf = (writes: readonly Write[]) => {
    const claims: string[] = []
    for (const { collection, id, json } of writes) {
      const isAhead = (idNumber(id) ?? 0) > (reserved.get(collection) ?? 0)
      if (isAhead && json !== undefined) claims.push(`${id} ${collection}`)
    }
    return claims
  }

  const enqueue = <Result>(
    apply: Job<Result>['apply'],
    writes: readonly Write[] = [],
    operation?: Operation,
  ) =>
    new Promise<Result>((resolve, fail) => {
      const claims = claimsOf(writes)
      for (const claim of claims) claimed.add(claim)
      queue.push({ writes, operation, claims, apply, resolve, fail })
      schedule()
    })

  return {
    write: (writes, operation) => enqueue((changes) => changes.write(writes, operation), writes, operation),

    restore: (state, rows) => enqueue((changes) => changes.restore(state, rows)),

    reserve(collection) {
      let id = reserved.get(collection) ?? readCollection(database, collection)?.reserved ?? 0
      do id = nextFree(collection, id + 1)
      while (claimed.size && claimed.has(`${id} ${collection}`))
      if (reserved.set(collection, id).size > MAX_UNSAVED_COUNTERS) schedule()
      return `${id}`
    },

    flush() {
      clearImmediate(scheduled)
      scheduled = undefined
      while (queue.length) commitNext()
      if (reserved.size) commit([])
    },
  }
}
