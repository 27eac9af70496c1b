import type { Path, PathwireError } from '@pathwire/core'
import type { AskDetails, ChangeKind, Operation, ValidatedKind } from '@pathwire/protocol'
import { Endpoint } from './endpoint'
import { type Listener, type ListenOptions, listen } from './listen'
import type { MessageContext } from './messages'
import { Reply } from './reply'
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

const onAsk = (
  wire: Wire,
  operation: Operation,
  pattern: Path,
  fields: string,
  options: ListenOptions,
  handle: (reply: Reply, details: AskDetails, context: MessageContext<never>) => unknown,
): Listener =>
  listen(wire, operation, options, () => ({
    pattern,
    fields,
    onFrame(frame) {
      if (frame[0] !== 'ask') return
      const [, id, , path, sender, user, details] = frame
      const reply = new Reply(wire, id, path, details.stream)
      const context = {
        path,
        params: paramsOf(pattern, path) as never,
        sender: new Endpoint(wire, sender, user),
      }
      reply.attempt(() => handle(reply, details, context))
    },
  }))

const answerWith = (reply: Reply, returned: unknown): unknown => {
  if (returned === undefined) return
  const { then, [Symbol.asyncIterator]: iterate } = Object(returned)
  if (typeof then === 'function') return Promise.resolve(returned).then((value) => answerWith(reply, value))
  if (!iterate) return reply.answer(returned)
  reply.expectChunks()
  return (async () => {
    for await (const chunk of returned as AsyncIterable<unknown>) await reply.write(chunk)
    reply.answer()
  })()
}

// A class, since an object literal with a getter is slow to make. The methods still work when destructured.
class RequestResponder implements Responder<unknown, never> {
  readonly path: string
  readonly params: never
  readonly sender: Endpoint
  readonly headers: Record<string, unknown>
  readonly streamed: boolean
  readonly #reply: Reply

  constructor(reply: Reply, details: AskDetails, context: MessageContext<never>) {
    this.#reply = reply
    this.path = context.path
    this.params = context.params
    this.sender = context.sender
    this.headers = (details.headers ?? {}) as Record<string, unknown>
    this.streamed = !!details.stream
  }

  get signal() {
    return this.#reply.signal
  }

  respond = (value?: unknown) => this.#reply.answer(value)
  end = this.respond
  fail = (reason?: unknown) => this.#reply.fail(reason)
  write = (chunk: unknown) => this.#reply.write(chunk)
}

export const onRequest = (
  wire: Wire,
  pattern: Path,
  handler: (data: never, responder: Responder<unknown, never>) => unknown,
  options: ListenOptions,
): Listener =>
  onAsk(wire, 'onRequest', pattern, '', options, (reply, details, context) =>
    answerWith(reply, handler(details.data as never, new RequestResponder(reply, details, context))),
  )

export const onValidate = (
  wire: Wire,
  pattern: Path,
  kind: ValidatedKind,
  handler: (data: never, path: string, validator: DataValidator<never, never>) => unknown,
  options: ListenOptions,
): Listener =>
  onAsk(wire, 'onValidate', pattern, `,"${kind}"`, options, (reply, details, { path, params, sender }) =>
    handler(details.data as never, path, {
      sender,
      params,
      previous: details.previous as never,
      kind: details.kind as ChangeKind,
      accept: () => reply.answer(),
      // A correction to undefined must not read as acceptance; a function is the nearest thing that is no JSON.
      correct: (value) => reply.answer(value === undefined ? () => {} : value),
      reject: (reason) => reply.fail(reason),
    }),
  )
