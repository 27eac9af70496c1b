import { PathwireError } from '@pathwire/core'
import type { Bound } from './context'

/** Takes a failure that no route handles. */
export type Report = (error: unknown, element?: Bound) => void

/** Whatever was thrown, as a coded error. */
export const coded = (cause: unknown): PathwireError =>
  cause instanceof PathwireError
    ? cause
    : new PathwireError('FAILED', (cause as Error)?.message ?? cause, { cause })

export const noRoute = (type: string, path: string) =>
  new PathwireError('NO_ROUTE', `No open route handles ${type} on ${path}.`, { path })
