import type { Batch, ClientFrame, Limits } from '@pathwire/protocol'
import { limitError } from '@pathwire/protocol/internal'
import type { Session } from './session'

/** The longest single wait, so that a raised rate takes effect. */
const STEP_MS = 1000

export const byteRateOf = (session: Session, limits: Limits): number =>
  session.access.rates.bytesPerSecond ?? limits.bytesPerSecond

/** How long a session has to wait before its next batch is handled. */
export const debtMs = (session: Session, limits: Limits): number => {
  const rate = byteRateOf(session, limits)
  session.bytes.fill(performance.now(), rate, rate)
  return session.bytes.tokens < 0 ? (-session.bytes.tokens / rate) * 1000 : 0
}

export interface Received {
  batch: Batch<ClientFrame>
  length: number
  bytes: number
}

export interface Slowed {
  /** Handles a batch, and gives the milliseconds to rest before the next. It never throws. */
  handle(received: Received): number
  /** Nothing waits any more. */
  caughtUp(): void
}

/**
 * Holds the batches of a sender that is slowed. It gets no acknowledgements meanwhile, so a client that keeps to
 * the protocol stops at its window; one that goes on is a flood.
 */
export class Throttle {
  readonly #waiting: Received[] = []
  #waitingLength = 0
  /** Texts that only acknowledge are not kept, and count for one step alone. */
  #passedLength = 0
  #timer: NodeJS.Timeout | undefined
  #stopped = false

  constructor(
    private readonly session: Session,
    private readonly limits: Limits,
    private readonly mostLength: number,
    private readonly slowed: Slowed,
    restMs: number,
  ) {
    this.#rest(restMs)
  }

  /** Throws `LIMIT` at a flood. */
  add(received: Received): void {
    if (received.batch[0]) {
      this.#waiting.push(received)
      this.#waitingLength += received.length
    } else this.#passedLength += received.length
    if (this.#waitingLength + this.#passedLength > this.mostLength)
      throw limitError('bytesPerSecond', byteRateOf(this.session, this.limits))
  }

  stop(): void {
    this.#stopped = true
    clearTimeout(this.#timer)
  }

  #rest(ms: number) {
    this.#timer = setTimeout(() => this.#work(), Math.ceil(Math.min(ms, STEP_MS)))
  }

  #work() {
    this.#passedLength = 0
    for (let restMs = 0; !this.#stopped; ) {
      restMs ||= debtMs(this.session, this.limits)
      if (restMs) return this.#rest(restMs)
      const next = this.#waiting.shift()
      if (!next) return this.slowed.caughtUp()
      this.#waitingLength -= next.length
      restMs = this.slowed.handle(next)
    }
  }
}
