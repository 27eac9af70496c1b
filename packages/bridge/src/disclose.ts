import { type ErrorCode, PathwireError } from '@pathwire/core'
import type { Router } from '@pathwire/router'

/** The same for a private route as for none, so that a caller cannot tell them apart. */
export const noRoute = (): PathwireError =>
  new PathwireError('NO_ROUTE', 'No public route matches. Check the path, or tag the route -public.')

const hidden = (code: ErrorCode, message: string) =>
  new PathwireError(code, `${message} The server has the details.`)

/**
 * What a remote caller may learn of a failure. Only a `PathwireError` was worded for a caller, and even of
 * those some quote private routes. Whatever is held back goes to the router's `onError`.
 */
export const disclose = (app: Router, error: unknown): PathwireError => {
  const known = error instanceof PathwireError ? error : undefined
  if (known && !['BAD_ROUTE', 'BAD_CONFIG', 'NO_ROUTE', 'TIMEOUT'].includes(known.code)) return known
  app.report(error)
  if (known?.code === 'NO_ROUTE') return noRoute()
  return known?.code === 'TIMEOUT'
    ? hidden('TIMEOUT', 'The route did not answer in time.')
    : hidden('FAILED', 'The route failed.')
}
