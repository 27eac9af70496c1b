export type Turn = Promise<unknown> | undefined

/** A place in one line. */
export class Ticket {
  next: Ticket | undefined
  left = false
  #passed: Turn
  #resolve: (() => void) | undefined

  /** `before` is set for as long as anyone ahead is still in the line. */
  constructor(
    readonly key: string,
    public before: Ticket | undefined,
  ) {}

  /** It and all ahead of it have left. Most tickets are never waited for, so the promise is made on demand. */
  get passed(): Turn {
    this.#passed ??= new Promise<void>((resolve) => {
      this.#resolve = resolve
    })
    return this.#passed
  }

  pass(): void {
    if (this.next) this.next.before = undefined
    this.next = undefined
    this.#resolve?.()
  }
}

/** A line for each key, kept only while someone is in it. Tickets leave in any order, and pass in their own. */
export class Tails {
  readonly #last = new Map<string, Ticket>()

  has(key: string): boolean {
    return this.#last.has(key)
  }

  /** All who are in the line now have left. */
  get(key: string): Turn {
    return this.#last.get(key)?.passed
  }

  startingWith(prefix: string): Turn {
    return Promise.all(
      [...this.#last].filter(([key]) => key.startsWith(prefix)).map(([, last]) => last.passed),
    )
  }

  enter(key: string): Ticket {
    const ticket = new Ticket(key, this.#last.get(key))
    if (ticket.before) ticket.before.next = ticket
    this.#last.set(key, ticket)
    return ticket
  }

  /** Leaving again does nothing. */
  leave(ticket: Ticket): void {
    if (ticket.left) return
    ticket.left = true
    if (ticket.before) return
    for (let first: Ticket | undefined = ticket; first?.left; ) {
      const next: Ticket | undefined = first.next
      if (!next) this.#last.delete(first.key)
      first.pass()
      first = next
    }
  }

  /** Stays in the line until `done`, which must never reject. */
  add(key: string, done: Promise<unknown>): void {
    const ticket = this.enter(key)
    done.then(() => this.leave(ticket))
  }
}
