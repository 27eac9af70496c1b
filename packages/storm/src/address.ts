import type { Params, Path } from '@pathwire/core'
import { contextOf, type MessageContext } from './context'
import type { Given, Received, TypeOf } from './contract'
import { Endpoint } from './endpoint'
import { concrete, gather, invoke } from './invoke'
import { type Listener, type ListenOptions, listen } from './listen'
import { post } from './outbox'
import { onPresence, type PresenceOptions, type Present } from './presence'
import { type Collected, collecting, describeRequest, type RequestOptions, streamRequest } from './requests'
import { onAsk, type Responder, type Validator } from './responder'
import { guarded } from './result'
import { encode } from './values'
import type { Frame, Wire } from './wire'

export type Callback<Value> = (value: Value) => unknown

/** Options and a callback for success, each of them optional. */
export type Trailing<Options, Value> =
  [done?: Callback<Value>] | [options: Options | undefined, done?: Callback<Value>]

export const trailing = <Options, Value>([first, done]: Trailing<Options, Value>) =>
  (typeof first === 'function' ? [{}, first] : [first ?? {}, done]) as unknown as [Options, Callback<Value>?]

type Sent<Types, Claimed = unknown> = Received<Given<Types, 'message'>, Claimed>
type Message<Types, Claimed> = Received<TypeOf<Types, 'message'>, Claimed>
type Request<Types, Claimed = unknown> = Received<TypeOf<Types, 'request'>, Claimed>
type Answer<Types, Claimed = unknown> = Received<TypeOf<Types, 'answer'>, Claimed>
/** Lets a value be left out where the contract allows undefined, or where there is no contract. */
type Payload<Value, Rest extends unknown[]> = [data: Value, ...Rest] | (undefined extends Value ? [] : never)
// biome-ignore lint/suspicious/noConfusingVoidType: a handler that answers through its responder returns void
type Returned<Value> = Value | void | PromiseLike<Value | void> | AsyncIterable<Value>

/** A browser's `PushSubscription`, or its JSON. */
export type PushSubscriptionLike = { endpoint?: string }

/** What every path offers, an object's and a collection's too: messages, requests, presence and push. */
export class Address<Types, Pattern extends string> {
  /** The canonical form. */
  declare readonly path: string
  /** @internal */
  declare protected readonly wire: Wire
  /** @internal */
  declare protected readonly parsed: Path

  /** @internal */
  constructor(wire: Wire, path: Path) {
    this.wire = wire
    this.parsed = path
    this.path = path.text
  }

  /** Reaches every listener, the sender's own included. A failure goes to `onError`. */
  sendMessage(...args: Payload<Sent<Types>, [options?: { ack?: false }]>): void
  /** Resolves once the message has passed rules and validators, and has reached every hub that has a listener. */
  sendMessage(data: Sent<Types>, options: { ack: true }, done?: () => unknown): Promise<void>
  sendMessage(data?: unknown, options?: { ack?: boolean }, done?: () => unknown): unknown {
    const { wire, parsed: path } = this
    const fields = () => [encode(data ?? null, concrete(path))]
    if (options?.ack)
      return invoke<void>(wire, 'send', () => ({ path, fields: fields(), effect: 'once' }), done)
    return guarded(wire.report, () =>
      post(wire, { name: 'send', id: 0, path, fields: fields(), fail: wire.report }),
    )
  }

  onMessage<Data>(
    handler: (data: Message<Types, Data>, context: MessageContext<Params<Pattern>>) => unknown,
    options?: ListenOptions,
  ): Listener {
    return listen(this.wire, 'onMessage', options, (emit) => ({
      path: this.parsed,
      kind: 'message',
      deliver: (frame: Frame<'message'>, params) =>
        emit(handler, frame[4] as never, contextOf(this.wire, frame, params)),
    }))
  }

  /** Asks one responder: of the most specific pattern, the least busy. */
  sendRequest<Value>(
    ...args: Payload<Request<Types>, Trailing<RequestOptions, Answer<Types, Value>>>
  ): Promise<Answer<Types, Value>>
  sendRequest(data?: unknown, ...rest: Trailing<RequestOptions, never>): Promise<unknown> {
    const [options, done] = trailing(rest)
    return invoke(this.wire, 'request', () => describeRequest(this.parsed, data, 'one', options), done)
  }

  /** Asks one responder for chunks, at the reader's pace, once iteration begins. Leaving the loop cancels. */
  streamRequest<Value>(
    ...args: Payload<Request<Types>, [options?: RequestOptions]>
  ): AsyncIterableIterator<Answer<Types, Value>>
  streamRequest(data?: unknown, options?: RequestOptions): AsyncIterableIterator<unknown> {
    return streamRequest(this.wire, this.parsed, data, options)
  }

  /** Asks every responder. */
  collectRequest<Value>(
    ...args: Payload<Request<Types>, Trailing<RequestOptions, Collected<Answer<Types, Value>>>>
  ): Promise<Collected<Answer<Types, Value>>>
  collectRequest(data?: unknown, ...rest: Trailing<RequestOptions, Collected<never>>): Promise<unknown> {
    const [options, done] = trailing(rest)
    return invoke(
      this.wire,
      'request',
      () => ({ ...describeRequest(this.parsed, data, 'all', options), ...collecting<never>() }),
      done,
    )
  }

  /** A returned or resolved value other than `undefined` is the answer; an async generator streams it. */
  onRequest<Data>(
    handler: (
      data: Request<Types, Data>,
      responder: Responder<Answer<Types>, Params<Pattern>>,
    ) => Returned<Answer<Types>>,
    options?: ListenOptions,
  ): Listener {
    return onAsk(this.wire, this.parsed, handler, options)
  }

  /** Accepts, corrects or rejects each message before anybody gets it. */
  onValidateMessage<Data>(
    handler: (
      data: Sent<Types, Data>,
      path: string,
      validator: Validator<Sent<Types>, Params<Pattern>>,
    ) => unknown,
    options?: ListenOptions,
  ): Listener {
    return onAsk(this.wire, this.parsed, handler, options, 'message')
  }

  onValidateRequest<Data>(
    handler: (
      data: Request<Types, Data>,
      path: string,
      validator: Validator<Request<Types>, Params<Pattern>>,
    ) => unknown,
    options?: ListenOptions,
  ): Listener {
    return onAsk(this.wire, this.parsed, handler, options, 'request')
  }

  /** Another endpoint has got its first message, request or data listener on exactly such a path. */
  onListeningStarted(
    handler: (endpoint: Endpoint, path: string) => unknown,
    options?: PresenceOptions,
  ): Listener {
    return onPresence(this.wire, this.parsed, options, handler)
  }

  onListeningEnded(
    handler: (endpoint: Endpoint, path: string, becauseOfDisconnect: boolean) => unknown,
    options?: ListenOptions,
  ): Listener {
    return onPresence(this.wire, this.parsed, options, undefined, handler)
  }

  /** Everybody who listens on exactly this path, this client included. */
  listeners(done?: Callback<Endpoint[]>): Promise<Endpoint[]> {
    const toEndpoints = (all: Present[]) => all.map(([, id, user]) => new Endpoint(this.wire, id, user))
    return invoke(
      this.wire,
      'listeners',
      () => ({ path: concrete(this.parsed), ...gather(toEndpoints) }),
      done,
    )
  }

  /** Has messages sent to this device by Web Push, while its user has no live listener for them. */
  subscribePush(subscription: PushSubscriptionLike, done?: () => unknown): Promise<void> {
    return invoke<void>(
      this.wire,
      'subscribePush',
      () => ({ path: this.parsed, fields: [encode(subscription)] }),
      done,
    )
  }

  /** Ends this user's subscription to this pattern on one device, or on all. */
  unsubscribePush(subscription?: PushSubscriptionLike, done?: () => unknown): Promise<void> {
    return invoke<void>(
      this.wire,
      'unsubscribePush',
      () => ({ path: this.parsed, fields: [encode(subscription ?? null)] }),
      done,
    )
  }
}
