import { type Path, PathwireError } from '@pathwire/core'
import type { Limits, Operation, Operations, Signals } from '@pathwire/protocol'
import { limitError, toWireError } from '@pathwire/protocol/internal'
import type { Logger } from '../log'
import type { Session } from '../sessions/session'
import { orderOf } from './order'

/** Every operation has a handler, or the hub does not compile. Each is authorised before its handler runs. */
export type Handlers = { [Name in Operation]: (call: Call, ...fields: Operations[Name]) => void }
export type SignalHandlers = { [Name in keyof Signals]: (session: Session, ...fields: Signals[Name]) => void }

/** An unexpected exception's text stays in the hub's log. */
export const asPathwireError = (error: unknown, log: Logger): PathwireError => {
  if (error instanceof PathwireError) return error
  log.error({ error }, 'An operation failed unexpectedly.')
  return new PathwireError('UNAVAILABLE', 'The hub failed unexpectedly. Its log says why.')
}

export const errorFrame = (name: 'error' | 'miss', id: number, error: PathwireError, path?: Path): string => {
  const [code, message, own, cause] = toWireError(error)
  return JSON.stringify([name, id, code, message, (own ?? path?.text)?.slice(0, 4096) || null, cause])
}

export interface CallHost {
  readonly limits: Limits
  readonly log: Logger
  failed(error: PathwireError): void
  isAsked(session: Session): boolean
}

/** One operation of one session. It settles once. */
export class Call {
  /** Set on a retried write until the store has said that it was not applied. */
  unsure = false
  #settled = false
  #heldBytes = -1

  constructor(
    private readonly host: CallHost,
    readonly session: Session,
    readonly operation: Operation,
    readonly id: number,
    public path: Path,
  ) {}

  /** Whether its session has a request or a validation to answer just now. */
  get isAnswering(): boolean {
    return this.host.isAsked(this.session)
  }

  get settled(): boolean {
    return this.#settled
  }

  /** Counts it as pending until it settles, or throws `LIMIT`. */
  hold(bytes = 0): void {
    const { session } = this
    const { pendingPerEndpoint, pendingBytes } = this.host.limits
    if (this.#heldBytes >= 0) return
    if (session.pending >= pendingPerEndpoint) throw limitError('pendingPerEndpoint', pendingPerEndpoint)
    if (session.pendingBytes + bytes > pendingBytes) throw limitError('pendingBytes', pendingBytes)
    this.#heldBytes = bytes
    session.pending++
    session.pendingBytes += bytes
    if (!this.id && !session.held++) session.push('["held",true]')
  }

  /** Runs work that a flush is to wait for. What it throws fails the call; the promise never rejects. */
  track(work: () => Promise<unknown>): Promise<unknown> {
    const done = work().catch((error) => this.fail(error))
    orderOf(this.session).track(done)
    return done
  }

  /** Holds the call, and settles it with the JSON that `work` gives. */
  later(work: () => Promise<string | undefined>): void {
    this.hold()
    this.track(async () => this.ok(await work()))
  }

  ok(json?: string): void {
    if (this.id && !this.#settled) {
      this.session.push(json === undefined ? `["ok",${this.id}]` : `["ok",${this.id},${json}]`)
    }
    this.drop()
  }

  fail(thrown: unknown): void {
    let error = asPathwireError(thrown, this.host.log)
    if (this.#settled) return
    if (this.unsure && error.code !== 'OUTCOME_UNKNOWN') {
      const message = `This write was sent again after a lost session, and may have been applied before: ${error.message}`
      error = new PathwireError('OUTCOME_UNKNOWN', message, { cause: error })
    }
    this.host.failed(error)
    this.session.push(errorFrame('error', this.id, error, this.path))
    this.drop()
  }

  /** Settles it without a word. */
  drop(): void {
    if (this.#settled) return
    this.#settled = true
    if (this.#heldBytes < 0) return
    const { session } = this
    session.pending--
    session.pendingBytes -= this.#heldBytes
    if (!this.id && !--session.held) session.push('["held",false]')
  }
}
