import { PathwireError } from '@pathwire/core'
import {
  BATCH_LENGTH,
  type Batch,
  type ClientFrame,
  decodeClientText,
  exceeds,
  frameBytes,
  type Hello,
  type Limits,
  type Link,
  type LinkEvents,
  limitError,
  type Peer,
  SEND_WINDOW,
} from '@pathwire/protocol'
import { asPathwireError } from '../calls/call'
import type { Logger } from '../log'
import type { Doorman } from './handshake'
import type { Attachment, Session } from './session'
import { byeOf, type Sessions } from './sessions'

export interface Reception {
  readonly limits: Limits
  readonly log: Logger
  readonly sessions: Sessions
  readonly doorman: Doorman
  /** Links that have no session yet. */
  readonly greeting: Set<Connection>
  isOpen(): boolean
  /** Handles a batch, and gives the number of its operations that were past the rate limit. */
  dispatch(session: Session, batch: Batch<ClientFrame>): number
}

/** The longest text: a batch that is just short of full, at three bytes a character, and one more frame. */
export const textBytes = (limits: Limits): number => frameBytes(limits) + BATCH_LENGTH * 4

/** A refusal costs the hub a few microseconds. Resting several times as long keeps a flood from taking a core. */
const REST_MS_PER_REFUSAL = 0.02

const misuse = (message: string) => new PathwireError('BAD_VALUE', message)

/** One link from a client. Whatever is wrong with what it sends costs this link and its session, and nothing else. */
export class Connection implements LinkEvents, Attachment {
  heard = true
  #session: Session | undefined
  #peer: Peer | undefined
  #closed = false
  #timer: NodeJS.Timeout | undefined
  /** Batches that wait while the sender is slowed, and the characters that have come meanwhile. */
  #backlog: [Batch<ClientFrame>, length: number, bytes: number][] | undefined
  #overrun = 0

  constructor(
    private readonly reception: Reception,
    private readonly link: Link,
    peer: Peer,
  ) {
    const { handshakeMs } = reception.limits
    this.#peer = peer
    this.#timer = setTimeout(
      () => this.hangUp(byeOf(true, limitError('handshakeMs', handshakeMs))),
      handshakeMs,
    )
    reception.greeting.add(this)
  }

  message(text: string): void {
    if (this.#closed) return
    this.heard = true
    const { limits, sessions } = this.reception
    try {
      if (exceeds(text, textBytes(limits))) throw limitError('valueBytes', limits.valueBytes)
      const decoded = decodeClientText(text)
      if (decoded[0] === 'hello') this.#greet(decoded[2])
      else if (decoded[0] === 'bye') this.close(true)
      else if (this.#session) this.#receive(this.#session, decoded, text)
      else throw misuse('A batch came before the welcome.')
    } catch (thrown) {
      const error = asPathwireError(thrown, this.reception.log)
      if (this.#session) sessions.end(this.#session, true, error)
      else this.hangUp(byeOf(false, error))
    }
  }

  close(final?: boolean): void {
    if (this.#closed) return
    if (!this.#session) this.hangUp()
    else if (final) this.reception.sessions.end(this.#session, true)
    else this.reception.sessions.detach(this.#session)
  }

  hangUp(bye?: string): void {
    if (this.#closed) return
    this.#closed = true
    this.#backlog = undefined
    clearTimeout(this.#timer)
    this.reception.greeting.delete(this)
    if (bye) this.link.send(bye)
    this.link.close()
  }

  #greet(hello: Hello) {
    const { sessions, doorman, log } = this.reception
    const peer = this.#peer
    if (!peer) throw misuse('A second hello came on one link.')
    this.#peer = undefined
    if (!this.reception.isOpen()) return this.hangUp(byeOf(true))

    const earlier = sessions.byToken.get(hello.resume ?? '')
    // From an address that its role does not allow, a token is worth nothing.
    if (earlier && !earlier.ended && !doorman.refusal(earlier.role, peer, true)) {
      earlier.arrival = { address: peer.address, localAddress: peer.localAddress }
      return this.#attach(earlier, true)
    }
    doorman
      .admit(hello, peer)
      .then((admission) => this.#closed || this.#attach(sessions.create(hello.key, admission), false))
      .catch((thrown) => {
        const error = asPathwireError(thrown, log)
        this.hangUp(byeOf(error.code === 'UNAVAILABLE', error))
      })
  }

  #attach(session: Session, resumed: boolean) {
    clearTimeout(this.#timer)
    this.#timer = undefined
    this.#session = session
    this.reception.greeting.delete(this)
    this.reception.sessions.attach(session, this.link, this, resumed)
  }

  #receive(session: Session, batch: Batch<ClientFrame>, text: string) {
    const { limits } = this.reception
    session.channel.acknowledge(batch[1])
    session.wake()
    // Acknowledging what was never read must not make the socket's own buffer grow without end.
    if ((this.link.buffered?.() ?? 0) > (limits.sendBufferBytes + textBytes(limits)) * 3)
      return session.overflow()

    const bytes = Buffer.byteLength(text)
    if (!this.#backlog && !this.#mustWait(session)) return this.#handle(session, batch, text.length, bytes)
    // A slowed client stops at its window, since it gets no acknowledgements. One that goes on is a flood.
    this.#overrun += text.length
    if (this.#overrun > SEND_WINDOW * 2 + textBytes(limits))
      throw limitError('bytesPerSecond', this.#rate(session))
    if (batch[0]) this.#backlog?.push([batch, text.length, bytes])
  }

  #rate(session: Session) {
    return session.access.rates.bytesPerSecond ?? this.reception.limits.bytesPerSecond
  }

  #mustWait(session: Session) {
    const rate = this.#rate(session)
    session.bytes.fill(performance.now(), rate, rate)
    if (session.bytes.tokens >= 0) return false
    // In short steps, so that a raised rate takes effect.
    this.#rest(session, Math.min((-session.bytes.tokens / rate) * 1000, 1000))
    return true
  }

  #rest(session: Session, ms: number) {
    this.#backlog ??= []
    this.#timer = setTimeout(() => this.#work(session), Math.ceil(ms))
  }

  #work(session: Session) {
    this.#timer = undefined
    try {
      while (this.#backlog && !this.#timer && !this.#mustWait(session)) {
        const next = this.#backlog.shift()
        this.#overrun = next ? this.#overrun - next[1] : 0
        if (next) this.#handle(session, ...next)
        else this.#backlog = undefined
      }
    } catch (thrown) {
      this.reception.sessions.end(session, true, asPathwireError(thrown, this.reception.log))
    }
  }

  #handle(session: Session, batch: Batch<ClientFrame>, length: number, bytes: number) {
    session.bytes.tokens -= bytes
    if (session.ended || !session.channel.accept(batch[0], length)) return
    const refused = this.reception.dispatch(session, batch)
    this.reception.sessions.owe(session)
    if (refused && !this.#closed) this.#rest(session, refused * REST_MS_PER_REFUSAL)
  }
}
