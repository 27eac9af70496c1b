import type { Path, PathwireError } from '@pathwire/core'
import {
  type Channel,
  defaultLimits,
  exceeds,
  frameBytes,
  type Limits,
  limitError,
  SEND_WINDOW,
} from '@pathwire/protocol'

/** A frame on its way to the hub. */
export interface Outgoing {
  frame: string
  path?: Path
  /** The value inside the frame. */
  json?: string
  /** Set on a message that has no reply, for which the outbox alone can say that it may be lost. */
  blind?: boolean
  /** When it was first given to a session, and whether it has been given to the present one. */
  firstSent?: number
  sent?: boolean
  /** Set when it is no longer wanted. */
  dropped?: boolean
  fail(error: PathwireError): void
}

export type Outbox = ReturnType<typeof createOutbox>

/**
 * Frames wait here, not in the session, until they can really leave: what was never sent is then known to be safe
 * to send in a new session. `first` frames belong to the present session, and go ahead of the others.
 */
export const createOutbox = (queueBytes: number, isOpen: () => boolean) => {
  let channel: Channel | undefined
  let limits: Limits = defaultLimits
  let early: Outgoing[] = []
  let queue: Outgoing[] = []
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
    if (broken) return outgoing.fail(limitError(broken, limits[broken], path?.text))
    outgoing.sent = true
    if (outgoing.blind) lastBlind = path
    else outgoing.firstSent ??= Date.now()
    channel?.push(frame, outgoing.blind)
  }

  const drain = (waiting: Outgoing[]) => {
    let count = 0
    for (const outgoing of waiting) {
      if (!hasRoom()) break
      count++
      queued -= outgoing.frame.length
      if (!outgoing.dropped) transmit(outgoing)
    }
    waiting.splice(0, count)
  }

  return {
    get limits() {
      return limits
    },

    get online() {
      return !!channel?.link
    },

    put(outgoing: Outgoing, first?: boolean) {
      if (hasRoom() && !early.length && (first || (!queue.length && isOpen()))) return transmit(outgoing)
      // Signals are never refused: they are small, and free what others hold.
      if (outgoing.path && queued + outgoing.frame.length > queueBytes) {
        return outgoing.fail(limitError('queueBytes', queueBytes, outgoing.path.text))
      }
      queued += outgoing.frame.length
      ;(first ? early : queue).push(outgoing)
    },

    /** Sends what there is room for. */
    pump(): void {
      if (early.length && hasRoom()) drain(early)
      if (queue.length && hasRoom() && isOpen()) drain(queue)
    },

    /** The path of the last message without a reply, if the hub has yet to acknowledge it. */
    get unconfirmed() {
      return channel?.unconfirmed ? lastBlind?.text : undefined
    },

    /** Turns to a new session, or to none. `again` is sent before what is waiting. */
    reset(again: Outgoing[], next?: Channel, nextLimits = limits): void {
      channel = next
      limits = nextLimits
      early = []
      queue = again.concat(queue).filter((outgoing) => !outgoing.dropped)
      queued = queue.reduce((sum, outgoing) => sum + outgoing.frame.length, 0)
    },

    /** Fails what is waiting. */
    abandon(error: (path?: string) => PathwireError): void {
      queued = 0
      for (const outgoing of queue.splice(0)) if (!outgoing.dropped) outgoing.fail(error(outgoing.path?.text))
    },
  }
}
