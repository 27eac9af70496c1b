import { type ErrorCode, PathwireError } from '@pathwire/core'
import type { Limits, RequestMode } from '@pathwire/protocol'
import { IdTable } from '@pathwire/protocol/internal'
import { type Call, errorFrame, type Handlers } from '../calls/call'
import { orderOf } from '../calls/order'
import type { Permissions } from '../calls/permissions'
import { busAway, type Cluster } from '../cluster/cluster'
import type { Directory, Endpoint, Listener } from '../directory/directory'
import type { Session } from '../sessions/session'
import { encodeValue, isObject } from '../values'
import type { Ask, Asks, Failure, Question } from './asks'
import type { Listening } from './listening'
import type { Validation } from './validation'

interface Request {
  readonly id: number
  readonly call: Call
  readonly asks: Ask[]
}

export const createRequests = (
  limits: Limits,
  permissions: Permissions,
  directory: Directory,
  cluster: Cluster,
  listening: Listening,
  asks: Asks,
  validation: Validation,
) => {
  const open = new Map<Endpoint, IdTable<Request>>()

  const errorOf = (failure: Failure, { timeoutMs }: Question, text?: string, code?: ErrorCode) => {
    if (failure === 'congested') return asks.congested()
    if (failure === 'timeout')
      return new PathwireError('TIMEOUT', `The responder said nothing for ${timeoutMs} ms.`)
    if (failure === 'lost') {
      return new PathwireError('OUTCOME_UNKNOWN', 'The responder was lost. It may or may not have done this.')
    }
    const message = text || 'The responder failed, and gave no reason.'
    return new PathwireError('FAILED', message, code && { cause: new PathwireError(code, message) })
  }

  const finish = ({ call }: Request, json?: string, error?: unknown) => {
    open.get(call.session)?.delete(call.id)
    if (error) call.fail(error)
    else call.ok(json)
  }

  const askOne = (request: Request, question: Question, streams: boolean, declined?: Listener[]) => {
    const { call } = request
    let isCutOff = false
    const isFit = (listener: Listener) => {
      if (declined?.includes(listener) || !listener.endpoint.access.can('respond', call.path)) return false
      isCutOff ||= !cluster.isAvailable()
      return true
    }
    for (const group of directory.match('request', call.path)) {
      const listener = asks.choose(group, isFit)
      // A less specific responder is no stand-in for one that is only out of reach.
      if (!listener && isCutOff) return finish(request, undefined, busAway())
      if (!listener) continue
      request.asks[0] = asks.start(listener, question, {
        answer: (json) => finish(request, json),
        chunk: streams ? (json) => call.session.push(`["part",${call.id},${json}]`) : undefined,
        fail(failure, text, code) {
          if (failure === 'declined') askOne(request, question, streams, [...(declined ?? []), listener])
          else finish(request, undefined, errorOf(failure, question, text, code))
        },
      })
      return
    }
    const message = `Nobody responds on ${JSON.stringify(call.path.text)}. Is its service connected, and allowed to?`
    finish(request, undefined, new PathwireError('NO_RESPONDER', message))
  }

  const askAll = (request: Request, question: Question) => {
    const { session, id, path } = request.call
    let waiting = 1
    const heard = (frame?: string) => {
      if (frame) session.push(frame)
      if (!--waiting) finish(request)
    }
    const miss = (error: PathwireError) => heard(errorFrame('miss', id, error, path))
    for (const group of directory.match('request', path)) {
      for (const listener of group) {
        if (!listener.endpoint.access.can('respond', path)) continue
        waiting++
        if (!asks.isReachable(listener.endpoint)) {
          miss(busAway())
          continue
        }
        const ask = asks.start(listener, question, {
          answer: (json) => heard(json === undefined ? `["part",${id}]` : `["part",${id},${json}]`),
          fail: (failure, text, code) =>
            failure === 'declined' ? heard() : miss(errorOf(failure, question, text, code)),
        })
        request.asks.push(ask)
      }
    }
    heard()
  }

  const ask = (request: Request, json: string, mode: RequestMode, timeoutMs: number, headers: string) => {
    const { session, path } = request.call
    const details = `{"data":${json}${headers}${mode === 'stream' ? ',"stream":true' : ''}}`
    const question: Question = { key: 'respond', path, sender: session, details, timeoutMs }
    if (mode === 'all') askAll(request, question)
    else askOne(request, question, mode === 'stream')
  }

  const stop = (session: Endpoint, id: number) => {
    const request = open.get(session)?.get(id)
    if (!request) return
    open.get(session)?.delete(id)
    for (const each of request.asks) asks.cancel(each)
    request.call.drop()
  }

  directory.events.gone.on((endpoint) => {
    for (const { id } of open.get(endpoint)?.values() ?? []) stop(endpoint, id)
    open.delete(endpoint)
  })

  const handlers: Pick<Handlers, 'request' | 'onRequest'> = {
    request(call, data, mode, timeout, headerFields) {
      const { session, path, id } = call
      const requests = open.get(session) ?? new IdTable<Request>(256)
      if (requests.get(id)) throw new PathwireError('BAD_VALUE', `The id ${id} is in use by a request.`)
      if (headerFields !== null && !isObject(headerFields))
        throw new PathwireError('BAD_VALUE', 'Headers are an object.')
      const json = encodeValue(data, limits, path)
      const headers = headerFields ? `,"headers":${encodeValue(headerFields, limits, path)}` : ''
      const timeoutMs = Math.min(timeout ?? limits.requestTimeoutMs, 2 ** 31 - 1)
      const plan = validation.plan('request', session, path)
      const request: Request = { id, call, asks: [] }
      call.hold(json.length + headers.length)
      open.set(session, requests.add(request))
      if (!plan && !session.order?.isBusy(path)) return ask(request, json, mode, timeoutMs, headers)

      const began = performance.now()
      orderOf(session).run(call, {}, async ({ finished }) => {
        try {
          const accepted = plan ? await validation.run(plan, session, path, json) : json
          await finished
          if (call.settled) return
          permissions.authorise(session, 'request', path)
          const left = mode === 'stream' ? timeoutMs : Math.ceil(timeoutMs - (performance.now() - began))
          if (left <= 0)
            throw new PathwireError('TIMEOUT', `The request was not validated in ${timeoutMs} ms.`)
          ask(request, accepted ?? json, mode, left, headers)
        } catch (error) {
          if (!call.settled) finish(request, undefined, error)
        }
      })
    },

    onRequest: (call) => listening.listen(call, 'request'),
  }

  return {
    handlers,
    stop,
    more(session: Session, id: number, chunks: number) {
      const [first] = open.get(session)?.get(id)?.asks ?? []
      if (first) asks.more(first, chunks)
    },
  }
}
