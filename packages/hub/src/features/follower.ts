import { type Directory, isInForce, type Listener } from '../directory/directory'

/** Brings one listener up to date, a run at a time: any number of wishes during a run make one more. */
export class Follower {
  #running = true
  #wanted = false

  constructor(
    private readonly listener: Listener,
    private readonly run: () => Promise<void>,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** The first run, whose failure is that of the call. Until it has finished, wishes wait. */
  async start(inForce: Promise<unknown> | undefined): Promise<void> {
    if (inForce) await inForce
    await this.run()
    this.#loop()
  }

  again(): void {
    this.#wanted = true
    if (!this.#running) this.#loop()
  }

  async #loop() {
    this.#running = true
    while (this.#wanted && isInForce(this.listener)) {
      this.#wanted = false
      await this.run().catch(this.onError)
    }
    this.#running = false
  }
}

/** What a feature keeps for each of its listeners, for as long as that is in force. */
export const stateByListener = <State>(directory: Directory): Map<Listener, State> => {
  const states = new Map<Listener, State>()
  directory.events.removed.on((listener) => states.delete(listener))
  return states
}
