import { PathwireError } from '@pathwire/core'
import type { Outgoing, Router } from '@pathwire/router'
import type { Storm } from '@pathwire/storm'
import { type AnyStorm, DECLINED, remotes, TYPE_HEADER, toStormPath } from './convention'

/** Gives a failure the code that it would have had in process. */
const restore = <Failure>(error: Failure): Failure | PathwireError => {
  if (!(error instanceof PathwireError)) return error
  const { code, message, path, cause } = error
  if (code === 'NO_RESPONDER') {
    return new PathwireError('NO_ROUTE', `No route matches here, nor over storm. ${message}`, {
      path,
      cause: error,
    })
  }
  return code === 'FAILED' && cause instanceof PathwireError
    ? new PathwireError(cause.code, message, { path })
    : error
}

const rethrow = (error: unknown): never => {
  throw restore(error)
}

const optionsFor = ({ headers, signal, timeout }: Outgoing, type: 'pull' | 'collect') => ({
  headers: { ...headers, [TYPE_HEADER]: type },
  signal,
  timeout,
})

/**
 * Extends a router over storm: a pull that has no local route is asked there, and pushes and collects go there
 * as well. What the router sends never comes back to it.
 *
 * @example
 * useRemote(app, storm)
 * await app.pull('greet/Ada') // answered by whoever serves that route
 */
export const useRemote = <Contract>(app: Router, client: Storm<Contract>): { stop(): void } => {
  const storm = client as unknown as AnyStorm

  const addressOf = ({ segments, data }: Outgoing) => {
    const path = toStormPath(segments)
    if (!(Symbol.asyncIterator in Object(data))) return storm.path(path)
    throw new PathwireError(
      'BAD_VALUE',
      'A request cannot be streamed over storm. Send its chunks as an array.',
      {
        path,
      },
    )
  }

  const forwarding = app.forward({
    push(call) {
      if (!Object.keys(call.headers.meta ?? {}).length) return addressOf(call).sendMessage(call.data)
      // Sent without its filter, it would reach the very listeners that the filter leaves out.
      const message =
        'A message cannot carry a tag filter, so this push stayed local. Put the tag in its path.'
      throw new PathwireError('BAD_VALUE', message, { path: toStormPath(call.segments) })
    },

    pull: (call) => addressOf(call).sendRequest(call.data, optionsFor(call, 'pull')).catch(rethrow),

    async *stream(call) {
      try {
        yield* addressOf(call).streamRequest(call.data, optionsFor(call, 'pull'))
      } catch (error) {
        rethrow(error)
      }
    },

    async collect(call) {
      try {
        const { values, errors } = await addressOf(call).collectRequest(
          call.data,
          optionsFor(call, 'collect'),
        )
        return { values, errors: errors.filter(({ message }) => !message.includes(DECLINED)).map(restore) }
      } catch (error) {
        if (error instanceof PathwireError && error.code === 'NO_RESPONDER') return { values: [], errors: [] }
        throw error
      }
    },
  })

  remotes.set(app, storm)
  let stopped = false
  return {
    stop() {
      if (!stopped) remotes.delete(app)
      stopped = true
      forwarding.dispose()
    },
  }
}
