import type { Path } from '@pathwire/core'
import type { Session } from '../sessions/session'
import type { Call } from './call'
import { Tails, type Ticket, type Turn } from './tails'

export { Tails }

export interface Step {
  /** The JSON that it holds while it waits. */
  bytes?: number
  /** A write in this collection, which the same session's later queries of it are to see. */
  writes?: Path
}

/** An operation's place among those on its path. A turn is undefined once there is nothing to wait for. */
export class Place {
  constructor(
    private readonly finishing: Ticket,
    private readonly submitting: Ticket,
    /** Says that this one is in the store's queue. */
    readonly submit: () => void,
  ) {}

  /** The earlier operations on the path are finished. */
  get finished(): Turn {
    return this.finishing.before?.passed
  }

  /** They are finished or in the store's own queue, which is enough for a write that reads nothing. */
  get submitted(): Turn {
    return this.submitting.before?.passed
  }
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
    return this.#finished.has(path.text)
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

  /**
   * Starts `work` at once, so that validators can be asked side by side. It waits for its place before it acts, and
   * must be async: one that throws would keep its place for ever.
   */
  run(call: Call, { bytes, writes }: Step, work: (place: Place) => Promise<unknown>): void {
    call.hold(bytes)
    const finishing = this.#finished.enter(call.path.text)
    const submitting = this.#submitted.enter(call.path.text)
    const place = new Place(finishing, submitting, () => this.#submitted.leave(submitting))
    const done = call.track(() => work(place))
    const writing = writes && this.#writes.enter(writes.text)
    done.then(() => {
      place.submit()
      this.#finished.leave(finishing)
      if (writing) this.#writes.leave(writing)
    })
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
