import { type Call, endpointOf, type Listener, outgoing, remoteOf } from './call'
import { choose } from './choose'
import { toError } from './errors'
import { type Receiver, Run } from './run'

class Audience implements Receiver {
  readonly wantsAnswer = false

  constructor(
    readonly onError: (error: Error) => void,
    /** The handlers called so far, where several chains could lead to the same. */
    readonly called: Set<unknown> | undefined,
  ) {}

  awaits({ state, handler }: Listener) {
    return state === 'live' && !this.called?.has(handler)
  }

  claim(listener: Listener) {
    if (!this.awaits(listener)) return false
    this.called?.add(listener.handler)
    return true
  }

  write() {
    return undefined
  }

  settle(error: Error | null) {
    if (error) this.onError(error)
  }
}

const hold = (held: (() => void)[], run: Run) => held.push(() => run.start())

/** Runs every chain, for no answer. */
export const push = (call: Call, type: string, onError: (error: Error) => void = call.host.report): void => {
  try {
    const chains = choose(call, type)
    const audience = new Audience(onError, chains.length > 1 ? new Set() : undefined)
    for (const chain of chains) {
      const listener = endpointOf(chain).value
      if (listener.held && !call.isFeed) hold(listener.held, new Run(call, chain, audience))
      else if (audience.awaits(listener)) new Run(call, chain, audience).start()
    }
    if (type === 'push') remoteOf(call)?.push(outgoing(call))
  } catch (thrown) {
    onError(toError(thrown))
  }
}
