// What Pathwire's own packages share. Nothing here is promised to anybody else.
export { pack } from './channel'
export { operationNames } from './decode'
export { IdTable } from './id-table'
export {
  ackLength,
  BATCH_FRAMES,
  BATCH_LENGTH,
  exceeds,
  frameBytes,
  limitError,
  SEND_WINDOW,
  STREAM_CHUNKS,
  STREAM_LENGTH,
} from './limits'
export { memoize } from './memoize'
export { fromWireError, toWireError } from './wire-error'
