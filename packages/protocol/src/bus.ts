/** One hub's place on a bus. */
export interface BusMember {
  /**
   * Sends to one hub, in order and at most once. It never throws, and drops what it cannot send now or hold
   * within a bound: hubs number their texts, and recover from a hole themselves.
   */
  send(hub: string, text: string): void
  /**
   * Extends this hub's lease, and lists the hubs whose leases still run on the bus's own clock, this one
   * included. It succeeds only if texts sent to this hub from now on can arrive. Otherwise it leaves the lease
   * alone and rejects with `UNAVAILABLE`, within `leaseMs`.
   */
  renew(leaseMs: number): Promise<string[]>
  /** Hands over what was sent, gives up the lease and releases everything. It resolves even if the bus is away. */
  close(): Promise<void>
}

/** How hubs reach each other, and learn who is alive. */
export interface Bus {
  /** How far it reaches. A bus across a network needs a store that reaches as far. */
  readonly reach: 'process' | 'network'
  /** `receive` is never called from inside `send`. */
  join(hub: string, receive: (text: string) => void): BusMember
}
