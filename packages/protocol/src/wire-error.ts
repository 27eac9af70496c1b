import { PathwireError } from '@pathwire/core'
import type { WireError } from './frames'

export const toWireError = ({ code, message, path, cause }: PathwireError): WireError => [
  code,
  message,
  path ?? null,
  cause instanceof PathwireError ? cause.code : null,
]

export const fromWireError = (...[code, message, path, cause]: WireError): PathwireError =>
  new PathwireError(code, message, {
    path: path ?? undefined,
    cause: cause ? new PathwireError(cause, message) : undefined,
  })
