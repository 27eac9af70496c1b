import { type ErrorCode, errorCodes, type Json, type Path, type PathwireError } from '@pathwire/core'
import { type AskId, type Limits, limitError, STREAM_CHUNKS, STREAM_LENGTH } from '@pathwire/protocol'
import type { Key } from '@pathwire/roles'
import { errorFrame, type SignalHandlers } from '../calls/call'
import type { Cluster } from '../cluster/cluster'
import { type Directory, type Endpoint, hubOf, type Listener } from '../directory/directory'
import { parse } from '../paths'
import type { Session } from '../sessions/session'
import type { Sessions } from '../sessions/sessions'
import { encodeValue } from '../values'

/** How an ask can go wrong. `declined` means that it was never run, so another listener may be tried. */
export type Failure = 'failed' | 'declined' | 'congested' | 'timeout' | 'lost'

/** It hears `answer` or `fail`, once. */
export interface Asker {
  answer(json: string | undefined): void
  fail(failure: Failure, text?: string, code?: ErrorCode): void
  /** Only a stream has this. */
  chunk?(json: string): void
}

export interface Question {
  key: Key
  path: Path
  sender: Session
  /** The JSON of the frame's details. */
  details: string
  timeoutMs: number
}

export interface Ask {
  readonly id: number
  readonly endpoint: Endpoint
  readonly asker: Asker
  readonly timer: NodeJS.Timeout
  /** The sizes of the chunks that the caller has yet to consume. */
  unread?: number[]
}

type Reply =
  ['answer', json?: string | null] | ['chunk', json: string] | [Failure, text?: string, code?: ErrorCode]

export type Asks = ReturnType<typeof createAsks>

/**
 * Puts a question to one listener, on any hub, and brings back what it says: the way of requests and validations.
 * The asker's hub keeps the ask. The listener's hub checks the right again, and only relays.
 */
export const createAsks = (limits: Limits, directory: Directory, sessions: Sessions, cluster: Cluster) => {
  const open = new Map<number, Ask>()
  const load = new Map<Endpoint, Set<Ask>>()
  /** Asks from other hubs, by the id that their session here knows: `hub.number`. */
  const guests = new Map<string, Session>()
  let count = 0

  const isLocal = (endpoint: Endpoint): endpoint is Session => endpoint.hub === cluster.id
  const isReachable = (endpoint: Endpoint) =>
    isLocal(endpoint) || (cluster.isAvailable() && endpoint.state !== 'leaving')

  const close = (ask: Ask) => {
    clearTimeout(ask.timer)
    load.get(ask.endpoint)?.delete(ask)
    return open.delete(ask.id)
  }

  const steer = ({ id, endpoint }: Ask, name: 'cancel' | 'more', chunks?: number) => {
    if (isLocal(endpoint)) endpoint.push(JSON.stringify(chunks ? [name, id, chunks] : [name, id]))
    else cluster.tell(endpoint.hub, JSON.stringify([name, id, chunks]))
  }

  const cancel = (ask: Ask) => close(ask) && steer(ask, 'cancel')

  const abandon = (ask: Ask, failure: Failure, text?: string, code?: ErrorCode) => {
    cancel(ask)
    ask.asker.fail(failure, text, code)
  }

  const expire = (id: number) => {
    const ask = open.get(id)
    // While chunks are unread it is the caller who is slow; `more` starts the clock again.
    if (!ask || ask.unread?.length) return
    const isCutOff = ask.endpoint.state === 'away' || !(isLocal(ask.endpoint) || cluster.isAvailable())
    abandon(ask, isCutOff ? 'lost' : 'timeout')
  }

  const hear = (endpoint: string, id: number, reply: Reply) => {
    const ask = open.get(id)
    if (ask?.endpoint.id !== endpoint) return
    if (reply[0] === 'chunk') {
      ask.unread ??= []
      const unread = ask.unread.reduce((sum, length) => sum + length, 0)
      if (!ask.asker.chunk || ask.unread.length >= STREAM_CHUNKS || unread >= STREAM_LENGTH * 4) {
        return abandon(ask, 'failed', 'The responder wrote more than the caller had room for.')
      }
      ask.unread.push(reply[1].length)
      return ask.asker.chunk(reply[1])
    }
    close(ask)
    if (reply[0] === 'answer') ask.asker.answer(reply[1] ?? undefined)
    else ask.asker.fail(reply[0], reply[1] ?? undefined, reply[2] ?? undefined)
  }

  const relay = (endpoint: string, id: AskId, reply: Reply) => {
    if (typeof id === 'number') return hear(endpoint, id, reply)
    if (reply[0] !== 'chunk') guests.delete(id)
    cluster.tell(hubOf(id), JSON.stringify(['reply', endpoint, Number(id.slice(id.indexOf('.') + 1)), reply]))
  }

  const offer = (session: Session, id: AskId, listener: number, tail: string) => {
    // A flood of questions is refused, rather than costing the one who answers its session.
    if (session.channel.size > limits.sendBufferBytes / 2) {
      queueMicrotask(() => relay(session.id, id, ['congested']))
    } else session.push(`["ask",${typeof id === 'number' ? id : `"${id}"`},${listener},${tail}]`)
  }

  const onReply = (session: Session, id: AskId, reply: Reply) => {
    if (typeof id === 'number' || guests.get(id) === session) relay(session.id, id, reply)
  }

  const onValue = (session: Session, id: AskId, name: 'answer' | 'chunk', value: Json | undefined) => {
    let json: string | undefined
    try {
      json = value === undefined ? undefined : encodeValue(value, limits)
    } catch (thrown) {
      const error = thrown as PathwireError
      session.push(errorFrame('error', 0, error))
      session.push(JSON.stringify(['cancel', id]))
      return onReply(session, id, ['failed', error.message, error.code])
    }
    onReply(session, id, [name, json] as Reply)
  }

  const cancelGuest = (id: string) => {
    guests.get(id)?.push(`["cancel","${id}"]`)
    guests.delete(id)
  }

  cluster.on(
    'ask',
    (hub, id: number, endpoint: string, listener: number, key: Key, path: string, tail: string) => {
      const session = sessions.all.get(endpoint)
      const guest = `${hub}.${id}`
      if (!session?.listeners.has(listener) || !session.access.can(key, parse(path))) {
        return relay(endpoint, guest, ['declined'])
      }
      guests.set(guest, session)
      offer(session, guest, listener, tail)
    },
  )
  cluster.on('reply', (_, endpoint: string, id: number, reply: Reply) => hear(endpoint, id, reply))
  cluster.on('cancel', (hub, id: number) => cancelGuest(`${hub}.${id}`))
  cluster.on('more', (hub, id: number, chunks: number) =>
    guests.get(`${hub}.${id}`)?.push(`["more","${hub}.${id}",${chunks}]`),
  )
  for (const event of [cluster.events.reset, cluster.events.gone]) {
    event.on((hub) => {
      for (const ask of [...open.values()]) if (ask.endpoint.hub === hub) abandon(ask, 'lost')
      for (const [id, session] of guests) {
        if (hubOf(id) !== hub) continue
        // The asker may have asked after its own reset, and so know of no loss.
        cancelGuest(id)
        relay(session.id, id, ['lost'])
      }
    })
  }
  directory.events.gone.on((endpoint) => {
    for (const ask of [...(load.get(endpoint) ?? [])]) abandon(ask, 'lost')
    load.delete(endpoint)
  })

  const signals: Pick<SignalHandlers, 'answer' | 'chunk' | 'fail' | 'decline'> = {
    answer: (session, id, value) => onValue(session, id, 'answer', value),
    chunk: (session, id, value) => onValue(session, id, 'chunk', value),
    fail: (session, id, text, code) =>
      onReply(session, id, ['failed', text.slice(0, 4096), errorCodes.find((known) => known === code)]),
    decline: (session, id) => onReply(session, id, ['declined']),
  }

  const costOf = ({ endpoint }: Listener) =>
    (endpoint.state === 'online' ? 0 : limits.pendingPerEndpoint * 1e6) + (load.get(endpoint)?.size ?? 0)

  return {
    signals,
    cancel,
    isReachable,
    count: () => open.size + guests.size,
    congested: () => limitError('sendBufferBytes', limits.sendBufferBytes),

    /** The least busy of those that are online, taking turns on a tie. */
    choose(listeners: Iterable<Listener>, isFit: (listener: Listener) => boolean): Listener | undefined {
      let best: Listener | undefined
      let least = Infinity
      for (const listener of listeners) {
        if (!isFit(listener) || !isReachable(listener.endpoint)) continue
        const cost = costOf(listener)
        if (best && (cost > least || (cost === least && listener.turn >= best.turn))) continue
        best = listener
        least = cost
      }
      return best
    },

    start(listener: Listener, { key, path, sender, details, timeoutMs }: Question, asker: Asker): Ask {
      const { endpoint } = listener
      const id = ++count
      const ask: Ask = { id, endpoint, asker, timer: setTimeout(expire, timeoutMs, id), unread: undefined }
      listener.turn = id
      open.set(id, ask)
      load.set(endpoint, (load.get(endpoint) ?? new Set()).add(ask))
      const tail = `${JSON.stringify(path.text)},${sender.sender},${details}`
      if (isLocal(endpoint)) offer(endpoint, id, listener.id, tail)
      else
        cluster.tell(
          endpoint.hub,
          JSON.stringify(['ask', id, endpoint.id, listener.id, key, path.text, tail]),
        )
      return ask
    },

    /** The caller has consumed this many chunks. */
    more(ask: Ask, chunks: number) {
      const consumed = open.has(ask.id) && ask.unread?.splice(0, chunks).length
      if (!consumed) return
      ask.timer.refresh()
      steer(ask, 'more', consumed)
    },
  }
}
