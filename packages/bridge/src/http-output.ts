import type { ErrorCode, PathwireError } from '@pathwire/core'

const STATUS: Record<ErrorCode, number> = {
  BAD_PATH: 400,
  BAD_VALUE: 400,
  BAD_QUERY: 400,
  FORBIDDEN: 403,
  NO_ROUTE: 404,
  NOT_FOUND: 404,
  CONFLICT: 409,
  REJECTED: 422,
  LIMIT: 429,
  ABORTED: 499,
  FAILED: 500,
  BAD_ROUTE: 500,
  BAD_CONFIG: 500,
  OUTCOME_UNKNOWN: 502,
  NO_RESPONDER: 503,
  NO_VALIDATOR: 503,
  NO_LISTENER: 503,
  UNAVAILABLE: 503,
  CLOSED: 503,
  TIMEOUT: 504,
}

const JSON_LINES = 'application/x-ndjson'
const BYTES = 'application/octet-stream'

// With nosniff, a user's text in an answer is never taken for a page.
const respond = (body: BodyInit, type: string, status = 200, headers?: Record<string, string>) =>
  new Response(body, {
    status,
    headers: { 'content-type': type, 'x-content-type-options': 'nosniff', ...headers },
  })

const toJson = (value: unknown) => {
  const json = JSON.stringify(value ?? null)
  if (json === undefined) throw new TypeError(`An answer of type ${typeof value} cannot be sent as JSON.`)
  return json
}

export const describeError = ({ code, message }: PathwireError) => ({ code, message })

export const errorResponse = (
  error: PathwireError,
  status = STATUS[error.code],
  headers?: Record<string, string>,
): Response => respond(toJson({ error: describeError(error) }), 'application/json', status ?? 500, headers)

export const valueResponse = (value: unknown): Response => {
  if (value === undefined) return new Response(null, { status: 204 })
  // By its tag, since a server may put a class of its own in the place of the global one.
  if (value instanceof Response || String(Object(value)[Symbol.toStringTag]) === 'Response')
    return value as Response
  if (value instanceof Uint8Array) return respond(value as BodyInit, BYTES)
  return respond(toJson(value), 'application/json')
}

/**
 * Sends chunks at the reader's pace: bytes and text as they are, other values as lines of JSON. The first chunk
 * decides the content type. A later failure breaks the response off, so that it never looks complete.
 */
export const streamResponse = async (
  chunks: AsyncIterableIterator<unknown>,
  accept: string | null,
  conceal: (error: unknown) => PathwireError,
): Promise<Response> => {
  let first: IteratorResult<unknown> | undefined = await chunks.next()
  const isText = typeof first.value === 'string' && !accept?.includes(JSON_LINES)
  const type = first.value instanceof Uint8Array ? BYTES : isText ? 'text/plain; charset=utf-8' : JSON_LINES
  const encoder = new TextEncoder()

  const encode = (chunk: unknown) => {
    if (type !== JSON_LINES && chunk instanceof Uint8Array) return chunk
    return encoder.encode(type !== JSON_LINES && typeof chunk === 'string' ? chunk : `${toJson(chunk)}\n`)
  }

  let cancelled = false
  const source: UnderlyingDefaultSource<Uint8Array> = {
    async pull(controller) {
      try {
        const { done, value } = first ?? (await chunks.next())
        first = undefined
        if (cancelled) return
        if (done) controller.close()
        else controller.enqueue(encode(value))
      } catch (error) {
        await chunks.return?.()
        throw conceal(error)
      }
    },
    async cancel() {
      cancelled = true
      await chunks.return?.()
    },
  }
  return respond(new ReadableStream(source, { highWaterMark: 0 }), type)
}
