import type { Route } from '@pathwire/collection'
import type { Call } from './call'
import { directorOf, optionsFor } from './choose'
import { collect } from './collect'
import { pullWhole } from './pull'
import { push } from './push'
import { Chunks } from './stream'
import type { Callback, CollectCallback, Collected, RequestBuilder } from './types'

const isPublic = ({ tags }: Route<unknown>) => tags.public === true || tags.public === 'true'

type Builder = RequestBuilder<Promise<unknown> | undefined, Promise<Collected> | undefined>

export const createBuilder = (call: Call): RequestBuilder => {
  const { host } = call
  const callbacks: CollectCallback[] = []
  let hearsErrors = false

  const hear: CollectCallback = (error, answer, remaining = 0, total = 1) => {
    if (error && !hearsErrors) host.report(error)
    for (const callback of callbacks) {
      try {
        callback(error, answer, remaining, total)
      } catch (thrown) {
        host.report(thrown)
      }
    }
  }

  const set = (changes: Partial<Call>) => {
    // A new object each time, so that a call already on its way never changes.
    call = { ...call, ...changes }
    return builder
  }

  const builder: Builder = {
    query: (data) => set({ data }),
    headers: (headers) => set({ headers: { ...call.headers, ...headers } }),
    tag: (tags) => set({ tags: { ...call.tags, ...tags } }),
    signal: (signal) => set({ signal }),
    with: (extra) => set({ extra: { ...call.extra, ...extra } }),
    where(test) {
      const { where } = call
      return set({ where: where ? (route) => where(route) && test(route) : test })
    },
    fromOutside: () => set({ outside: true }).where(isPublic),

    success(callback) {
      callbacks.push((error, answer) => error || callback(answer))
      return builder
    },
    error: (callback) => builder.response((error) => error && callback(error)),
    response(callback) {
      hearsErrors = true
      callbacks.push(callback)
      return builder
    },

    push: () => void builder.dispatch('push'),
    pull: () => builder.dispatch('pull'),
    collect: () => collect(call, 'collect', callbacks.length ? hear : undefined),
    dispatch(type = 'pull') {
      const answers = host.directors.get(type)?.answers
      const callback = callbacks.length ? hear : undefined
      if (answers === 'none') return void push(call, type, hear as Callback)
      return answers === 'each' ? collect(call, type, callback) : pullWhole(call, type, callback as Callback)
    },
    stream: () => new Chunks(call),
    open: () => new Chunks(call).open(),
    exists: (type) => builder.routes(type).length > 0,
    routes: (type = 'pull') => host.routes.find(call.path, optionsFor(call, type, directorOf(host, type))),
  }
  // It gives promises exactly until a callback is added, and adding one changes its declared type.
  return builder as RequestBuilder
}
