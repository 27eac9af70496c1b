import { asPathwireError } from '../calls/call'
import type { Listener } from '../directory/directory'
import type { Listening } from '../features/listening'
import type { Logger } from '../log'
import type { StoreWatch } from './store-watch'

/** What becomes of a listener that could not catch up: it tries again when the store answers, or it ends. */
export const whenBehind =
  (log: Logger, watch: StoreWatch, listening: Listening) => (listener: Listener) => (thrown: unknown) => {
    const error = asPathwireError(thrown, log)
    if (error.code === 'UNAVAILABLE' || error.code === 'OUTCOME_UNKNOWN') watch.suspect()
    else listening.end(listener, error)
  }

export type WhenBehind = ReturnType<typeof whenBehind>
