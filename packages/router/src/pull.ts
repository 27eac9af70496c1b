import type { Chain } from '@pathwire/collection'
import { type Call, chainFor, type Listener, outgoing, remoteOf } from './call'
import { choose } from './choose'
import { noRoute, toError } from './errors'
import type { RouteRequest } from './handlers'
import { type Receiver, Run } from './run'
import type { Callback } from './types'

/** Takes an answer whole: chunks become an array. */
export class Whole implements Receiver {
  readonly wantsAnswer = true
  #chunks: unknown[] | undefined

  constructor(readonly callback: Callback) {}

  write(chunk: unknown) {
    this.#chunks ??= []
    this.#chunks.push(chunk)
    return undefined
  }

  settle(error: Error | null, value: unknown, streamed: boolean) {
    const { callback } = this
    if (error) callback(error)
    else callback(null, streamed ? (this.#chunks ?? []) : value)
  }
}

const askRemote = (call: Call, type: string, streamed: boolean): Chain<Listener> => {
  const remote = type === 'pull' && remoteOf(call)
  if (!remote) throw noRoute(call, type)
  return chainFor('(the remote route)', (value) => {
    const request = value as RouteRequest
    const asked = outgoing(call, request.signal)
    return streamed ? remote.stream(asked) : remote.pull(asked).then(request.end)
  })
}

/** Runs the first chain, or else asks the remote. */
export const pull = (call: Call, type: string, receiver: Receiver): void => {
  let chain: Chain<Listener>
  try {
    chain = choose(call, type)[0] ?? askRemote(call, type, !(receiver instanceof Whole))
  } catch (thrown) {
    refuse(call, receiver, thrown)
    return
  }
  new Run(call, chain, receiver).start()
}

/** Settles a call that never began. As ever, what the caller's callback throws goes to `onError`. */
export const refuse = (call: Call, receiver: Receiver, thrown: unknown): void => {
  try {
    receiver.settle(toError(thrown), undefined, false)
  } catch (error) {
    call.host.report(error)
  }
}

const pullPromise = (call: Call, type: string) =>
  new Promise((resolve, reject) => {
    pull(call, type, new Whole((error, answer) => (error ? reject(error) : resolve(answer))))
  })

export const pullWhole = (call: Call, type: string, callback?: Callback): Promise<unknown> | undefined =>
  callback ? void pull(call, type, new Whole(callback)) : pullPromise(call, type)
