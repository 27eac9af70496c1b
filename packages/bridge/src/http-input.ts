import { PathwireError } from '@pathwire/core'

/**
 * Splitting comes first, so that an escaped slash stays inside its segment. Text is normalised as in a storm path,
 * so that another spelling of a name does not slip past its guard.
 */
export const readSegments = ({ pathname }: URL): string[] => {
  try {
    return pathname
      .split('/')
      .filter(Boolean)
      .map((segment) => decodeURIComponent(segment).normalize())
  } catch {
    throw new PathwireError('BAD_PATH', 'The URL has a malformed escape. Write a percent sign as %25.')
  }
}

/** A repeated name becomes an array. Every name becomes an own key, `__proto__` too. */
const readFields = (fields: Iterable<[string, unknown]>) => {
  const byName = new Map<string, unknown[]>()
  for (const [name, value] of fields) {
    if (!byName.get(name)?.push(value)) byName.set(name, [value])
  }
  return Object.fromEntries(Array.from(byName, ([name, all]) => [name, all.length > 1 ? all : all[0]]))
}

/** Counts what arrives, since a Content-Length may be missing or false. */
const readBody = async ({ body, headers }: Request, limit: number): Promise<Blob> => {
  const tooLarge = () => new PathwireError('LIMIT', `The body is larger than bodyLimit, ${limit} bytes.`)
  if (Number(headers.get('content-length')) > limit) throw tooLarge()
  const parts: BlobPart[] = []
  const reader = body?.getReader()
  for (let size = 0; reader; ) {
    const { done, value } = await reader.read().catch(() => {
      throw new PathwireError('ABORTED', 'The body broke off. Send the request again.')
    })
    if (done) break
    size += value.byteLength
    if (size > limit) {
      // Cancelling could close the connection before the refusal is sent; the server discards the rest.
      reader.releaseLock()
      throw tooLarge()
    }
    parts.push(value)
  }
  return new Blob(parts)
}

const parseBody = async (body: Blob, contentType: string): Promise<unknown> => {
  const type = (contentType.split(';')[0] as string).trim().toLowerCase()
  try {
    if (type === 'application/json' || type.endsWith('+json')) return JSON.parse(await body.text())
    if (type === 'application/x-www-form-urlencoded' || type === 'multipart/form-data') {
      return readFields(await new Response(body, { headers: { 'content-type': contentType } }).formData())
    }
  } catch {
    throw new PathwireError(
      'BAD_VALUE',
      'The body is not what its Content-Type says. Correct one or the other.',
    )
  }
  return type.startsWith('text/') ? body.text() : new Uint8Array(await body.arrayBuffer())
}

const isRecord = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype

/** The query's fields, under those of the body. */
export const readData = async (request: Request, url: URL, limit: number): Promise<unknown> => {
  const query = readFields(url.searchParams)
  const body = await readBody(request, limit)
  if (!body.size) return query
  const data = await parseBody(body, request.headers.get('content-type') ?? '')
  if (isRecord(data)) return { ...query, ...data }
  if (!Object.keys(query).length) return data
  throw new PathwireError(
    'BAD_VALUE',
    'A query can only join a body that is an object or a form. Send one of them.',
  )
}

/** An HTTP header is text, so one named `meta` is no tag filter. */
export const readHeaders = ({ headers }: Request): Record<string, string> =>
  Object.fromEntries([...headers].filter(([name]) => name !== 'meta'))
