import { PathwireError } from '@pathwire/core'
import { ACK_BATCHES, BATCH_FRAMES, BATCH_LENGTH } from './constants'
import type { Link } from './transport'

/**
 * One side of a session, which outlives its links. It numbers the batches it sends and keeps them until they are
 * acknowledged, so that a new link continues with nothing lost or repeated.
 */
export class Channel {
  link: Link | undefined
  /** The characters that are queued or unacknowledged. */
  size = 0
  /** The last batch that the peer has acknowledged. */
  acknowledged = 0

  #sent = 0
  #frames: string[] = []
  #queued = 0
  #kept: string[] = []
  #received = 0
  #reported = 0
  #unreported = 0
  #scheduled = false
  readonly #schedule: (channel: Channel) => void
  readonly #ackLength: number

  /** `schedule` must call `flush` once the present tick is over. */
  constructor(schedule: (channel: Channel) => void, ackLength: number) {
    this.#schedule = schedule
    this.#ackLength = ackLength
  }

  /** Queues a frame, and gives the number of its batch. */
  push(frame: string): number {
    // Only a flush moves the acknowledgement on, so that it never overtakes the errors of the frames that it covers.
    if (this.#queued >= BATCH_LENGTH || this.#frames.length >= BATCH_FRAMES) this.#send()
    this.#frames.push(frame)
    this.#queued += frame.length
    this.size += frame.length
    this.#wake()
    return this.#sent + 1
  }

  /** Sends what is queued, and an acknowledgement if one is owed or `always` asks for it. */
  flush(always?: boolean): void {
    const owes = always || this.#reported < this.#received
    this.#scheduled = false
    this.#reported = this.#received
    this.#unreported = 0
    if (this.#frames.length) this.#send()
    else if (owes) this.link?.send(`[0,${this.#reported}]`)
  }

  /** Continues on a new link. The peer drops the batches that it already has. */
  attach(link: Link): void {
    this.link = link
    for (const batch of this.#kept) link.send(batch)
    if (this.#received) this.flush(true)
  }

  /** Forgets the batches up to `ack`. */
  acknowledge(ack: number): void {
    if (ack > this.#sent) throw new PathwireError('BAD_VALUE', `Batch ${ack} was never sent.`)
    if (ack <= this.acknowledged) return
    for (const batch of this.#kept.splice(0, ack - this.acknowledged)) this.size -= batch.length
    this.acknowledged = ack
  }

  /** Whether a batch is the next one, and its frames are to be handled. A hole throws. */
  isNext(sequence: number): boolean {
    if (sequence > this.#received + 1)
      throw new PathwireError('BAD_VALUE', `Batch ${sequence} came too early.`)
    return sequence > this.#received
  }

  /** Counts the next batch as received. Only now, so that a session that ends halfway does not acknowledge it. */
  handled(length: number): void {
    this.#unreported += length
    if (++this.#received - this.#reported >= ACK_BATCHES || this.#unreported >= this.#ackLength) this.#wake()
  }

  #send(): void {
    const head = `[${++this.#sent},${this.#reported},`
    const run = this.#frames.join()
    const tail = `${run}]`
    const batch = `${head}${run}]`
    this.#kept.push(batch)
    this.size += batch.length - this.#queued
    this.#frames = []
    this.#queued = 0
    // Sending flattens a string into a copy, and the kept one must go on sharing its frames with other channels. So
    // this one is joined afresh, in another order: V8 would make one string of two equal joins, and triple a fan-out's CPU.
    this.link?.send(head + tail)
  }

  #wake(): void {
    if (this.#scheduled) return
    this.#scheduled = true
    this.#schedule(this)
  }
}
