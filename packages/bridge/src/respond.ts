import { PathwireError } from '@pathwire/core'
import type { RequestBuilder, Route, Router } from '@pathwire/router'
import type { Responder } from '@pathwire/storm'
import { type AnyStorm, callFor, DECLINED, remotes, TYPE_HEADER } from './convention'
import { disclose, noRoute } from './disclose'

/** Among routes that match one path, the lower rank is the one that a hub finds more specific. */
const rankOf = ({ paths }: Route<unknown>) => paths.map(({ param }) => Number(param)).join('')

const pull = async (call: RequestBuilder, responder: Responder) => {
  const opened = await call.open()
  if ('value' in opened) return responder.respond(opened.value)
  let isEmpty = true
  for await (const chunk of opened.chunks) {
    isEmpty = false
    await responder.write(chunk)
  }
  responder.end(isEmpty && !responder.streamed ? [] : undefined)
}

const collect = async (call: RequestBuilder, responder: Responder) => {
  const { values, errors } = await call.collect()
  if (errors.length) throw errors[0]
  responder.respond(values[0])
}

/**
 * The responder for one collect route, or for all pull routes of one storm pattern. Each collect route is a
 * responder of its own, so that `collectRequest` gives what a collect gives in process.
 */
export const responderFor = (app: Router, storm: AnyStorm, route: Route<unknown>) => {
  const ownType = route.type ?? 'pull'
  const rank = rankOf(route)

  const respond = (data: unknown, responder: Responder) => {
    const { path, sender, signal } = responder
    const { [TYPE_HEADER]: type = ownType, ...headers } = responder.headers
    const call = callFor(app, path, data, sender).headers(headers).signal(signal)

    if (type !== 'collect') {
      // A hub picks by the path alone, so this one backtracks for it. More specific routes answer for themselves.
      call.where((other) => rankOf(other) >= rank)
      return call.exists() ? pull(call, responder) : responder.fail(noRoute())
    }
    const isEcho = TYPE_HEADER in responder.headers && sender.id === storm.id && remotes.get(app) === storm
    if (!isEcho && call.where((other) => other === route).exists('collect')) return collect(call, responder)
    return responder.fail(new PathwireError('NO_ROUTE', DECLINED))
  }

  return async (data: unknown, responder: Responder): Promise<void> => {
    try {
      await respond(data, responder)
    } catch (error) {
      responder.fail(disclose(app, error))
    }
  }
}
