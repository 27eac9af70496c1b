import type { HubFrame } from '@pathwire/protocol'
import { fromWireError } from '@pathwire/protocol/internal'
import { signal } from './outbox'
import { tellDrained } from './reply'
import type { Wire } from './wire'

/** Hands a frame from the hub to whatever it is for. One that only a later release knows is passed over. */
export const receive = (wire: Wire, frame: HubFrame): void => {
  const { calls, asks, routes, session } = wire
  switch (frame[0]) {
    case 'message':
    case 'change':
    case 'presence':
    case 'introduction':
      routes.deliver(frame)
      break
    case 'messages':
      for (const data of frame[4]) routes.deliver(['message', frame[1], frame[2], frame[3], data])
      break
    case 'ok':
    case 'begin':
    case 'part':
    case 'done':
      calls[frame[1]]?.[frame[0]]?.(frame[2] as never)
      break
    case 'miss':
    case 'error': {
      const [name, id, ...fields] = frame
      const error = fromWireError(...fields)
      const call = calls[id]
      if (!id) wire.report(error)
      else if (name === 'miss') call?.miss?.(error)
      else if (call) {
        // The hub has forgotten it, and needs no `stop`.
        call.sent = false
        call.fail(error)
      }
      break
    }
    case 'ask':
      if (calls[frame[2]]) calls[frame[2]]?.ask?.(frame)
      else signal(wire, 'decline', JSON.stringify(frame[1]))
      break
    case 'more':
    case 'cancel':
      asks[frame[1]]?.[frame[0]](frame[2] as number)
      break
    case 'gap':
      for (const call of Object.values(calls)) call.gap?.(frame[1])
      break
    case 'held':
      if (session) session.held = frame[1]
      break
    case 'drain':
      if (session) session.draining = session.owesDrained = true
      tellDrained(wire)
  }
}
