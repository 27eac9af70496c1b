import type { Path, PathwireError } from '@pathwire/core'
import type { ChangeKind, ValidatedKind } from '@pathwire/protocol'
import { contextOf, type MessageContext } from './context'
import type { Endpoint } from './endpoint'
import { type Listener, type ListenOptions, listen } from './listen'
import { createReply } from './reply'
import { guarded } from './result'
import { paramsOf } from './routes'
import type { Wire } from './wire'

export interface Responder<Answer = unknown, Params = Record<string, string>> extends MessageContext<Params> {
  readonly headers: Record<string, unknown>
  /** Whether the caller reads chunks as they come. If not, it gets them as one array. */
  readonly streamed: boolean
  /** Aborts when the caller is no longer waiting. */
  readonly signal: AbortSignal
  respond(...value: undefined extends Answer ? [value?: Answer] : [value: Answer]): void
  /** The caller gets `FAILED` with this text. An error's code becomes that of the failure's `cause`. */
  fail(reason?: string | PathwireError): void
  /** Resolves when the caller has room for the chunk, and rejects with `ABORTED` if it has left. */
  write(chunk: Answer): Promise<void>
  end(chunk?: Answer): void
}

export interface Validator<Value = unknown, Params = Record<string, string>> {
  readonly sender: Endpoint
  readonly params: Params
  accept(): void
  correct(value: Value): void
  /** The sender gets `REJECTED` with this text. */
  reject(reason?: string): void
}

export interface DataValidator<Value = unknown, Params = Record<string, string>, Stored = Value>
  extends Validator<Value, Params> {
  readonly previous: Stored | undefined
  readonly kind: ChangeKind
}

/** A method's type, which takes handlers that claim narrower arguments. */
type Handler = { handle(data: unknown, second: unknown, third?: unknown): unknown }['handle']

/** Listens for requests, or with a `kind` for what to validate. */
export const onAsk = (
  wire: Wire,
  pattern: Path,
  handler: Handler,
  options?: ListenOptions,
  kind?: ValidatedKind,
): Listener =>
  listen(wire, kind ? 'onValidate' : 'onRequest', options, () => ({
    path: pattern,
    fields: [JSON.stringify(kind)],
    ask([, id, ...frame]) {
      const [, path, , , details] = frame
      const parsed = wire.parse(path)
      const [reply, answerWith, crash] = createReply(wire, id, parsed, details.stream)
      const context = contextOf(wire, frame, paramsOf(pattern, parsed))
      if (kind) {
        const validator: DataValidator = {
          params: context.params,
          sender: context.sender,
          previous: details.previous,
          kind: details.kind as ChangeKind,
          accept: () => reply.respond(),
          // A correction to undefined must not read as acceptance; a function is the nearest thing that is no JSON.
          correct: (value) => reply.respond(value === undefined ? () => {} : value),
          reject: reply.fail,
        }
        guarded(crash, () => handler(details.data, path, validator))
      } else {
        const responder: Responder = Object.assign(reply, context, {
          headers: (details.headers ?? {}) as Record<string, unknown>,
          streamed: !!details.stream,
        })
        guarded(crash, () => answerWith(handler(details.data, responder)))
      }
    },
  }))
