import { PathwireError } from '@pathwire/core'
import { BATCH_FRAMES, BATCH_LENGTH } from './limits'
import type { Link } from './transport'

const ACK_BATCHES = 128

/** Joins frames into as few comma-separated runs as the size of a batch allows. */
export const pack = (frames: string[], length: number): string[] => {
  if (length <= BATCH_LENGTH && frames.length <= BATCH_FRAMES) return [frames.join()]
  const runs: string[] = []
  let start = 0
  let size = 0
  frames.forEach((frame, index) => {
    size += frame.length
    if (size < BATCH_LENGTH && index - start + 1 < BATCH_FRAMES && index + 1 < frames.length) return
    runs.push(frames.slice(start, index + 1).join())
    start = index + 1
    size = 0
  })
  return runs
}

/**
 * One side of a session, which outlives its links. It numbers the batches it sends and keeps them until they are
 * acknowledged, so that a new link continues with nothing lost or repeated.
 */
export class Channel {
  link: Link | undefined
  /** The characters that are queued or unacknowledged. */
  size = 0

  #sent = 0
  #acknowledged = 0
  #marked = 0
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

  /** Whether the last frame that was pushed with `mark` is still unacknowledged. */
  get unconfirmed(): boolean {
    return this.#marked > this.#acknowledged
  }

  push(frame: string, mark?: boolean): void {
    if (mark) this.#marked = Infinity
    this.#frames.push(frame)
    this.#queued += frame.length
    this.size += frame.length
    this.#wake()
  }

  /** Sends what is queued, and an acknowledgement if one is owed or `always` asks for it. */
  flush(always?: boolean): void {
    this.#scheduled = false
    if (this.#frames.length) {
      const runs = pack(this.#frames, this.#queued)
      this.size -= this.#queued
      this.#frames = []
      this.#queued = 0
      for (let index = 0; index < runs.length; index++) {
        // An acknowledgement never overtakes the errors that the acknowledged frames caused.
        const ack = index + 1 < runs.length ? this.#reported : this.#received
        const head = `[${++this.#sent},${ack},`
        const batch = `${head}${runs[index]}]`
        this.#kept.push(batch)
        this.size += batch.length
        // Joined afresh: sending flattens a string into a copy, and the kept one can go on sharing its frames.
        this.link?.send(`${head}${runs[index]}]`)
      }
      if (this.#marked > this.#sent) this.#marked = this.#sent
    } else if (always || this.#reported < this.#received) this.link?.send(`[0,${this.#received}]`)
    this.#reported = this.#received
    this.#unreported = 0
  }

  /** Continues on a new link. The peer drops the batches that it already has. */
  attach(link: Link): void {
    this.link = link
    for (const batch of this.#kept) link.send(batch)
    if (this.#received) this.flush(true)
  }

  /** Forgets the batches up to `ack`. */
  acknowledge(ack: number): void {
    if (ack > this.#sent)
      throw new PathwireError('BAD_VALUE', `Batch ${ack} was acknowledged but never sent.`)
    if (ack <= this.#acknowledged) return
    for (const batch of this.#kept.splice(0, ack - this.#acknowledged)) this.size -= batch.length
    this.#acknowledged = ack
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

  #wake(): void {
    if (this.#scheduled) return
    this.#scheduled = true
    this.#schedule(this)
  }
}
