import { PathwireError } from '@pathwire/core'

// These errors name the host alone. The endpoint is a secret, and a response or a cause might repeat it.

/** What a push service's status means for the subscription. Throws unless it is accepted or dead. */
export const outcomeOf = (status: number, host: string, path: string): 'sent' | 'gone' => {
  if (status >= 200 && status < 300) return 'sent'
  if (status === 404 || status === 410) return 'gone'
  const answered = `${host} answered a push with ${status}`
  if (status === 401 || status === 403) {
    const fix = 'Check the subject, and that the browser subscribed with the present public key'
    throw new PathwireError('FORBIDDEN', `${answered}. ${fix}.`, { path })
  }
  if (status === 413 || status === 429) {
    throw new PathwireError('LIMIT', `${answered}. Send ${status === 413 ? 'less data' : 'fewer pushes'}.`, {
      path,
    })
  }
  const redirect = status >= 300 && status < 400 ? ', and redirects are never followed' : ''
  throw new PathwireError(status >= 500 ? 'UNAVAILABLE' : 'FAILED', `${answered}${redirect}.`, { path })
}

export const unreachable = (error: unknown, host: string, path: string): PathwireError => {
  const code = /^[A-Z\d_]+$/.exec((error as { code?: string } | undefined)?.code ?? '')?.[0]
  return new PathwireError('UNAVAILABLE', `A push could not reach ${host} (${code ?? 'no error code'}).`, {
    path,
  })
}
