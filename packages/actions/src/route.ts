import type { ParamNames } from '@pathwire/core'
import type { ErrorContext, EventContext, ReceiveContext } from './context'

/** The events that have a method of their own on a route. */
export const EVENTS = [
  'click',
  'dblclick',
  'submit',
  'input',
  'change',
  'keydown',
  'keyup',
  'focus',
  'blur',
  'mouseenter',
  'mouseleave',
  'load',
  'visible',
] as const

type Texts<Names> = { [Index in keyof Names]: string }

type Handler<Pattern extends string, Context, This = void> = (
  this: This,
  ...values: string extends Pattern
    ? [...string[], Context]
    : Texts<ParamNames<Pattern>> extends infer Values extends string[]
      ? [...Values, Context]
      : never
) => unknown

type EventHandler<Pattern extends string, Type> = Handler<
  Pattern,
  EventContext<Pattern, Type extends keyof HTMLElementEventMap ? HTMLElementEventMap[Type] : Event>
>

type EventMethods<Pattern extends string> = {
  [Type in (typeof EVENTS)[number]]: (handler: EventHandler<Pattern, Type>) => Route<Pattern>
}

export interface OpenOptions {
  /**
   * Whether `receive` also gets messages. By default it does where the backend allows. `true` reports a refusal
   * to `onError`; `false` takes answers only, and so adds no presence on the path.
   */
  listen?: boolean
}

/**
 * An opened pattern. A handler gets the pattern's params in order, then a context.
 *
 * @example
 * path.open('/todo/[:id]/done').click((id, { element }) => finish(id, element))
 */
export interface Route<Pattern extends string = string> extends EventMethods<Pattern> {
  /** Handles any event, an app's own included. */
  on<Type extends string>(type: Type, handler: EventHandler<Pattern, Type>): Route<Pattern>
  /** Handles answers and messages. `Data` is taken on trust. */
  receive<Data = unknown>(handler: Handler<Pattern, ReceiveContext<Pattern, Data>, Data>): Route<Pattern>
  /** Handles a failed send, and an event handler that throws or rejects. */
  error(handler: Handler<Pattern, ErrorContext<Pattern>>): Route<Pattern>
  /** Runs when messages for `receive` may have been missed. */
  gap(handler: () => unknown): Route<Pattern>
  /** Sends a request to this route, which must have no wildcard. */
  send(data?: unknown, passed?: unknown): Route<Pattern>
  /** Opens another pattern. It is not relative to this one. */
  open<Next extends string>(pattern: Next, options?: OpenOptions): Route<Next>
  /** Removes the handlers of this chain alone, and stops its listening. */
  close(): Route<Pattern>
}
