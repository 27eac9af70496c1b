import { type ErrorCode, type Path, PathwireError } from '@pathwire/core'

export const fault = (code: ErrorCode, message: string, path?: Path, cause?: unknown) =>
  new PathwireError(code, message, { path: path?.text, cause })

export const closed = (path?: Path) => fault('CLOSED', 'The connection or its session is closed.', path)

export const outcomeUnknown = (path?: Path) =>
  fault('OUTCOME_UNKNOWN', 'The connection was lost. This may or may not have reached the hub.', path)

export const unavailable = (path?: Path) =>
  fault('UNAVAILABLE', 'No hub can be reached; trying on. Check its address and origins.', path)

export const aborted = (path?: Path, cause?: unknown) =>
  fault('ABORTED', 'The caller has aborted, or stopped waiting.', path, cause)
