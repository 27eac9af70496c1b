import { pack } from '@pathwire/protocol'

/**
 * What this hub knows of another. A text between hubs is `[hub, epoch, sequence, ...frames]`. Nothing is sent twice:
 * after a hole the receiver ignores frames until it has been given the sender's whole state again.
 */
export class Peer {
  /** Whether this hub has the peer's state and every frame since. */
  synced = false
  /** Whether the peer has ever been synced, and whether it has been sent this hub's state. */
  met = false
  briefed = false
  /** The number of this hub's latest plea for the peer's state, and of the peer's last that was answered. */
  round = 1
  answered = 0
  heardAt = -Infinity
  readonly knownSince = performance.now()

  #frames: string[] = []
  #length = 0
  #sent = 0
  #received = 0
  #theirEpoch: number | undefined

  /** `header` is this hub's id and an epoch that no earlier `Peer` of that hub had. */
  constructor(
    readonly id: string,
    private readonly header: string,
    private readonly send: (text: string) => void,
  ) {}

  push(frame: string): void {
    if (!this.#frames.length) setImmediate(() => this.flush())
    this.#frames.push(frame)
    this.#length += frame.length
  }

  flush(): void {
    if (!this.#frames.length) return
    for (const run of pack(this.#frames, this.#length)) this.send(`[${this.header},${++this.#sent},${run}]`)
    this.#frames = []
    this.#length = 0
  }

  /** Takes note of a text, and says whether any were lost before it. A new epoch means the peer had given us up. */
  hasHole(epoch: number, sequence: number): boolean {
    const hole = sequence !== this.#received + 1 || epoch !== (this.#theirEpoch ?? epoch)
    if (epoch !== this.#theirEpoch) this.answered = 0
    this.#theirEpoch = epoch
    this.#received = sequence
    this.heardAt = performance.now()
    return hole
  }
}
