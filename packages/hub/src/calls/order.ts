import type { Path } from '@pathwire/core'
import type { Session } from '../sessions/session'
import type { Call } from './call'

type Turn = Promise<unknown> | undefined

/** For each key, a promise for everything that was added under it, kept only while that is unfinished. */
export class Tails {
  readonly #tails = new Map<string, Promise<unknown>>()

  get(key: string): Turn {
    return this.#tails.get(key)
  }

  startingWith(prefix: string): Turn {
    return Promise.all([...this.#tails].filter(([key]) => key.startsWith(prefix)).map(([, tail]) => tail))
  }

  /** `done` must never reject. */
  add(key: string, done: Promise<unknown>): void {
    const before = this.#tails.get(key)
    const tail: Promise<unknown> = (before ? before.then(() => done) : done).then(() => {
      if (this.#tails.get(key) === tail) this.#tails.delete(key)
    })
    this.#tails.set(key, tail)
  }
}

export interface Step {
  /** The JSON that it holds while it waits. */
  bytes?: number
  /** A write in this collection, which the same session's later queries of it are to see. */
  writes?: Path
}

export interface Place {
  /** The earlier operations on the path are finished. */
  finished: Turn
  /** They are finished or in the store's own queue, which is enough for a write that reads nothing. */
  submitted: Turn
  /** Says that this one is in the store's queue. */
  submit(): void
}

/** Keeps one session's operations on one path in order, while each waits for validators or the store. */
export class Order {
  #validating = 0
  readonly #impatient = new Set<() => void>()
  readonly #finished = new Tails()
  readonly #submitted = new Tails()
  readonly #writes = new Tails()
  readonly #all = new Tails()

  /** `session` changes when the client's next session takes this order over. */
  constructor(public session: Session) {}

  /** How many of the session's operations are with a validator just now. */
  get validating(): number {
    return this.#validating
  }

  set validating(count: number) {
    this.#validating = count
    if (count) for (const goAhead of this.#impatient) goAhead()
  }

  isBusy(path: Path): boolean {
    return !!this.#finished.get(path.text)
  }

  writesIn(collection: Path): Turn {
    return this.#unlessValidating(this.#writes.get(collection.text))
  }

  writesBelow(object: Path): Turn {
    return this.#unlessValidating(this.#writes.startingWith(object.text))
  }

  get everything(): Turn {
    return this.#all.get('')
  }

  track(done: Promise<unknown>): void {
    this.#all.add('', done)
  }

  /** Starts `work` at once, so that validators can be asked side by side. It waits for its place before it acts. */
  run(call: Call, { bytes, writes }: Step, work: (place: Place) => Promise<unknown>): void {
    call.hold(bytes)
    const key = call.path.text
    let submit!: () => void
    const submitted = new Promise<void>((resolve) => {
      submit = resolve
    })
    const place = { finished: this.#finished.get(key), submitted: this.#submitted.get(key), submit }
    const done = call.track(() => work(place))
    done.then(submit)
    this.#finished.add(key, done)
    this.#submitted.add(key, submitted)
    if (writes) this.#writes.add(writes.text, done)
  }

  /** A validator's wait for its writes to other paths ends when one reaches a validator, which may be itself. */
  #unlessValidating(turn: Turn): Turn {
    if (!turn || !this.session.validators) return turn
    return new Promise<void>((resolve) => {
      const goAhead = () => {
        this.#impatient.delete(goAhead)
        resolve()
      }
      this.#impatient.add(goAhead)
      turn.then(goAhead)
    })
  }
}

export const orderOf = (session: Session): Order => {
  session.order ??= new Order(session)
  return session.order
}

/**
 * A validator that waits for its own session's operations, while one of those waits for a validator, could be
 * waiting for itself. Its reads and flushes therefore go ahead.
 */
export const mayAwaitItself = (session: Session): boolean =>
  !!session.order?.validating && session.validators > 0
