/** A token bucket whose rate may change at any time. It starts full. */
export class Bucket {
  tokens = Infinity
  #filledAt = 0

  fill(now: number, perSecond: number, capacity: number): void {
    const earned = perSecond === Infinity ? Infinity : ((now - this.#filledAt) * perSecond) / 1000
    this.tokens = Math.min(capacity, this.tokens + earned)
    this.#filledAt = now
  }
}
