import { type Path, PathwireError } from '@pathwire/core'
import { type Channel, defaultLimits, type Limits } from '@pathwire/protocol'
import { exceeds, frameBytes, limitError, SEND_WINDOW } from '@pathwire/protocol/internal'

/** How long a write may be retried: safely inside the 10 minutes for which a store remembers it. */
export const RETRY_MS = 540_000

/** A frame on its way to the hub. */
export interface Outgoing {
  frame: string
  path?: Path
  /** The value inside the frame. */
  json?: string
  /** Set on a message that has no reply, for which the outbox alone can say that it may be lost. */
  blind?: boolean
  /** What may happen if its session is lost after it was sent. By default it is a read, and simply sent again. */
  effect?: 'once' | 'write'
  /** When it was first given to a session, if it has an effect. */
  firstSent?: number
  /** Whether it has been given to the present session. */
  sent?: boolean
  fail(error: PathwireError): void
}

export const outcomeUnknown = (path?: Path) =>
  new PathwireError('OUTCOME_UNKNOWN', 'The connection was lost. This may or may not have reached the hub.', {
    path: path?.text,
  })

export type Outbox = ReturnType<typeof createOutbox>

/**
 * Frames wait here, not in the session, until they can really leave: what was never sent is then known to be safe
 * to send in a new session. `first` frames belong to the present session, and go ahead of the others.
 */
export const createOutbox = (queueBytes: number, isOpen: () => boolean) => {
  const early = new Set<Outgoing>()
  const queue = new Set<Outgoing>()
  let channel: Channel | undefined
  let limits: Limits = defaultLimits
  let queued = 0
  let lastBlind: Path | undefined

  const hasRoom = () => !!channel?.link && channel.size < SEND_WINDOW

  const transmit = (outgoing: Outgoing) => {
    const { frame, path, json } = outgoing
    const broken =
      path && exceeds(path.text, limits.pathBytes)
        ? 'pathBytes'
        : path && path.segments.length > limits.pathSegments
          ? 'pathSegments'
          : (exceeds(json ?? '', limits.valueBytes) || exceeds(frame, frameBytes(limits))) && 'valueBytes'
    if (outgoing.firstSent && (broken || Date.now() - outgoing.firstSent > RETRY_MS))
      return outgoing.fail(outcomeUnknown(path))
    if (broken) return outgoing.fail(limitError(broken, limits[broken], path?.text))
    outgoing.sent = true
    if (outgoing.blind) lastBlind = path
    else if (outgoing.effect) outgoing.firstSent ??= Date.now()
    channel?.push(frame, outgoing.blind)
  }

  const add = (outgoing: Outgoing, first?: boolean) => {
    queued += outgoing.frame.length
    ;(first ? early : queue).add(outgoing)
  }

  const remove = (outgoing: Outgoing) => {
    if (queue.delete(outgoing) || early.delete(outgoing)) queued -= outgoing.frame.length
  }

  const drain = (waiting: Set<Outgoing>) => {
    for (const outgoing of waiting) {
      if (!hasRoom()) break
      remove(outgoing)
      transmit(outgoing)
    }
  }

  return {
    early: early as ReadonlySet<Outgoing>,
    queue: queue as ReadonlySet<Outgoing>,
    remove,

    get limits() {
      return limits
    },

    get online() {
      return !!channel?.link
    },

    /** The path of the last message without a reply, if the hub has yet to acknowledge it. */
    get unconfirmed() {
      return channel?.unconfirmed ? lastBlind : undefined
    },

    put(outgoing: Outgoing, first?: boolean) {
      if (hasRoom() && !early.size && (first || (!queue.size && isOpen()))) return transmit(outgoing)
      // Signals are never refused: they are small, and free what others hold.
      if (outgoing.path && queued + outgoing.frame.length > queueBytes) {
        return outgoing.fail(limitError('queueBytes', queueBytes, outgoing.path.text))
      }
      add(outgoing, first)
    },

    /** Puts what a lost session left unfinished before everything that is waiting. */
    putBack(again: Outgoing[]): void {
      for (const outgoing of [...again, ...queue]) {
        remove(outgoing)
        add(outgoing)
      }
    },

    /** Sends what there is room for. */
    pump(): void {
      if (early.size && hasRoom()) drain(early)
      if (queue.size && hasRoom() && isOpen()) drain(queue)
    },

    /** Turns to a new session, or to none. */
    use(next?: Channel, nextLimits = limits): void {
      channel = next
      limits = nextLimits
    },
  }
}
