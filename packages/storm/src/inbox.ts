import type { HubFrame } from '@pathwire/protocol'
import { fromWireError } from '@pathwire/protocol/internal'
import type { Session, Wire } from './wire'

/** Hands a frame from the hub to whatever it is for. One that only a later release knows is passed over. */
export const receive = (wire: Wire, session: Session, frame: HubFrame): void => {
  const { calls, asks } = wire
  switch (frame[0]) {
    case 'message':
    case 'change':
    case 'presence':
    case 'introduction':
      wire.routes.deliver(frame)
      break
    case 'messages':
      for (const data of frame[4]) wire.routes.deliver(['message', frame[1], frame[2], frame[3], data])
      break
    case 'ok':
    case 'begin':
    case 'part':
    case 'miss':
    case 'done':
      calls.get(frame[1])?.receive(frame)
      break
    case 'error': {
      const [, id, ...error] = frame
      const call = calls.get(id)
      if (!id) wire.report(fromWireError(...error))
      if (!call) break
      // The hub has forgotten it, and needs no `stop`.
      call.sent = false
      call.fail(fromWireError(...error))
      break
    }
    case 'ask':
      ;(calls.get(frame[2]) ?? { receive: () => wire.signal(['decline', frame[1]]) }).receive(frame)
      break
    case 'more':
      asks.get(frame[1])?.more(frame[2])
      break
    case 'cancel':
      asks.get(frame[1])?.cancel()
      break
    case 'gap':
      for (const call of calls.values()) call.gap?.(frame[1])
      break
    case 'held':
      session.held = frame[1]
      break
    case 'drain':
      session.draining = session.owesDrained = true
      wire.answered()
  }
}
