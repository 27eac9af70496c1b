import type { Params, Path } from '@pathwire/core'
import type { TypeOf } from './contract'
import type { Endpoint } from './endpoint'
import { invoke } from './invoke'
import type { Listener, ListenOptions } from './listen'
import { type MessageContext, onMessage, sendAcknowledged, sendMessage } from './messages'
import { listeners, onPresence, type PresenceOptions } from './presence'
import { type Collected, collectRequest, type RequestOptions, sendRequest, streamRequest } from './requests'
import { onRequest, onValidate, type Responder, type Validator } from './responder'
import { encode } from './values'
import type { Wire } from './wire'

export type Callback<Value> = (value: Value) => unknown

/** Options and a callback for success, each of them optional. */
export type Trailing<Options, Value> =
  [done?: Callback<Value>] | [options: Options | undefined, done?: Callback<Value>]

export const trailing = <Options, Value>([first, done]: Trailing<Options, Value>) =>
  (typeof first === 'function' ? [{}, first] : [first ?? {}, done]) as unknown as [Options, Callback<Value>?]

type Message<Types> = TypeOf<Types, 'message'>
type Request<Types> = TypeOf<Types, 'request'>
type Answer<Types> = TypeOf<Types, 'answer'>
/** Lets a value be left out where the contract allows undefined, or where there is no contract. */
type Payload<Value, Rest extends unknown[]> = [data: Value, ...Rest] | (undefined extends Value ? [] : never)
// biome-ignore lint/suspicious/noConfusingVoidType: a handler that answers through its responder returns void
type Returned<Value> = Value | void | PromiseLike<Value | void> | AsyncIterable<Value>

/** A browser's `PushSubscription`, or its JSON. */
export type PushSubscriptionLike = { endpoint?: string }

/** What every path offers, an object's and a collection's too: messages, requests, presence and push. */
export class Address<Types, Pattern extends string> {
  /** The canonical form. */
  readonly path: string
  /** @internal */
  protected readonly wire: Wire
  /** @internal */
  protected readonly parsed: Path

  /** @internal */
  constructor(wire: Wire, path: Path) {
    this.wire = wire
    this.parsed = path
    this.path = path.text
  }

  /** Reaches every listener, the sender's own included. A failure goes to `onError`. */
  sendMessage(...args: Payload<Message<Types>, [options?: { ack?: false }]>): void
  /** Resolves once the message has passed rules and validators, and has reached every hub that has a listener. */
  sendMessage(data: Message<Types>, options: { ack: true }, done?: () => unknown): Promise<void>
  sendMessage(data?: unknown, options?: { ack?: boolean }, done?: () => unknown): unknown {
    return (options?.ack ? sendAcknowledged : sendMessage)(this.wire, this.parsed, data, done)
  }

  onMessage<Data extends Message<Types>>(
    handler: (data: Data, context: MessageContext<Params<Pattern>>) => unknown,
    options: ListenOptions = {},
  ): Listener {
    return onMessage(this.wire, this.parsed, handler, options)
  }

  /** Asks one responder: of the most specific pattern, the least busy. */
  sendRequest<Value extends Answer<Types>>(
    ...[data, ...rest]: Payload<Request<Types>, Trailing<RequestOptions, Value>>
  ): Promise<Value> {
    return sendRequest(this.wire, this.parsed, data, ...trailing(rest as Trailing<RequestOptions, Value>))
  }

  /** Asks one responder for chunks, at the reader's pace, once iteration begins. Leaving the loop cancels. */
  streamRequest<Value extends Answer<Types>>(
    ...[data, options = {}]: Payload<Request<Types>, [options?: RequestOptions]>
  ): AsyncIterableIterator<Value> {
    return streamRequest<Value>(this.wire, this.parsed, data, options)
  }

  /** Asks every responder. */
  collectRequest<Value extends Answer<Types>>(
    ...[data, ...rest]: Payload<Request<Types>, Trailing<RequestOptions, Collected<Value>>>
  ): Promise<Collected<Value>> {
    const options = trailing(rest as Trailing<RequestOptions, Collected<Value>>)
    return collectRequest(this.wire, this.parsed, data, ...options)
  }

  /** A returned or resolved value other than `undefined` is the answer; an async generator streams it. */
  onRequest<Data extends Request<Types>>(
    handler: (data: Data, responder: Responder<Answer<Types>, Params<Pattern>>) => Returned<Answer<Types>>,
    options: ListenOptions = {},
  ): Listener {
    return onRequest(this.wire, this.parsed, handler, options)
  }

  onValidateMessage<Data extends Message<Types>>(
    handler: (data: Data, path: string, validator: Validator<Message<Types>, Params<Pattern>>) => unknown,
    options: ListenOptions = {},
  ): Listener {
    return onValidate(this.wire, this.parsed, 'message', handler, options)
  }

  onValidateRequest<Data extends Request<Types>>(
    handler: (data: Data, path: string, validator: Validator<Request<Types>, Params<Pattern>>) => unknown,
    options: ListenOptions = {},
  ): Listener {
    return onValidate(this.wire, this.parsed, 'request', handler, options)
  }

  /** Another endpoint has got its first message, request or data listener on exactly such a path. */
  onListeningStarted(
    handler: (endpoint: Endpoint, path: string) => unknown,
    options: PresenceOptions = {},
  ): Listener {
    return onPresence(this.wire, this.parsed, options, handler)
  }

  onListeningEnded(
    handler: (endpoint: Endpoint, path: string, becauseOfDisconnect: boolean) => unknown,
    options: ListenOptions = {},
  ): Listener {
    return onPresence(this.wire, this.parsed, options, undefined, handler)
  }

  /** Everybody who listens on exactly this path, this client included. */
  listeners(done?: Callback<Endpoint[]>): Promise<Endpoint[]> {
    return listeners(this.wire, this.parsed, done)
  }

  /** Has messages sent to this device by Web Push, while its user has no live listener for them. */
  subscribePush(subscription: PushSubscriptionLike, done?: () => unknown): Promise<void> {
    return invoke<void>(
      this.wire,
      'subscribePush',
      () => [this.parsed, { fields: `,${encode(subscription)}` }],
      done,
    )
  }

  /** Ends this user's subscription to this pattern on one device, or on all. */
  unsubscribePush(subscription?: PushSubscriptionLike, done?: () => unknown): Promise<void> {
    const fields = () => `,${encode(subscription ?? null)}`
    return invoke<void>(this.wire, 'unsubscribePush', () => [this.parsed, { fields: fields() }], done)
  }
}
