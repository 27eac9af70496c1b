import type { Params, PathwireError } from '@pathwire/core'

/** An element that can carry `data-action`. */
export type Bound = HTMLElement | SVGElement

/** A form's fields by name. A name that occurs more than once holds an array. */
export type FormValues = Record<string, FormDataEntryValue | FormDataEntryValue[]>

interface Context<Pattern extends string> {
  /** The concrete path, in canonical form. */
  path: string
  params: Params<Pattern>
}

/** The last argument of an event handler. */
export interface EventContext<Pattern extends string = string, Fired = Event> extends Context<Pattern> {
  event: Fired
  /** The element that carries the `data-action`. */
  element: Bound
  formData: FormValues
  /** The payload, if `route` fired the event. */
  data?: unknown
}

interface Outcome<Pattern extends string> extends Context<Pattern> {
  /** The third argument of `send`. It never leaves the page. */
  passed?: unknown
  /** The element whose action caused this, if one did. */
  element?: Bound
}

/** The last argument of a `receive` handler. */
export interface ReceiveContext<Pattern extends string = string, Data = unknown> extends Outcome<Pattern> {
  data: Data
  /** Who sent a message, where the backend knows. An answer has none. */
  sender?: { id: string; user?: string }
}

/** The last argument of an `error` handler. */
export interface ErrorContext<Pattern extends string = string> extends Outcome<Pattern> {
  error: PathwireError
}
