import type { Path } from '@pathwire/core'
import type { Session } from '../sessions/session'
import type { Call } from './call'
import { Judged } from './judged'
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
  readonly judged = new Judged()
  readonly #finished = new Tails()
  readonly #submitted = new Tails()
  readonly #writes = new Tails()
  readonly #all = new Tails()

  /** `session` changes when the client's next session takes this order over. */
  constructor(public session: Session) {}

  isBusy(path: Path): boolean {
    return this.#finished.has(path.text)
  }

  /** Everything on the path so far has finished. */
  finished(path: Path): Turn {
    return this.#finished.get(path.text)
  }

  writesIn(collection: Path): Turn {
    const turn = this.#writes.get(collection.text)
    // A validator stops waiting for its own write when that reaches a validator, which may be itself.
    return turn && this.session.validators ? this.judged.cutShort(turn, collection) : turn
  }

  writesBelow(object: Path): Turn {
    return this.#writes.startingWith(object.text)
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
}

export const orderOf = (session: Session): Order => {
  session.order ??= new Order(session)
  return session.order
}

/**
 * A call that is made while its session is answering may come from a validator's decision, or from a request that a
 * validator is waiting for. If it then waited for the session's operations in `scope` while one that holds those up
 * is being judged, it could be waiting for itself, so it goes ahead of them. Elsewhere it keeps its place.
 */
export const mayAwaitItself = (call: Call, scope: Path): boolean =>
  !!call.session.order?.judged.any && call.isAnswering && call.session.order.judged.holdsUp(scope)
