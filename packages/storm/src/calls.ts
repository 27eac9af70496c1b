import type { Operation } from '@pathwire/protocol'
import { aborted } from './errors'
import { dequeue, post, signal } from './outbox'
import type { Call, Wire } from './wire'

/**
 * Gives a call its id, and sends it. It lasts until `end`. Its functions come as arguments, since V8 puts one that is
 * assigned to a property where it is written into old space, which made requests three times as slow.
 */
export const start = (
  wire: Wire,
  name: Operation | 'sync',
  call: Call,
  ok: Call['ok'],
  fail: Call['fail'],
) => {
  const abort = () => fail(aborted(call.path, call.signal?.reason))
  call.name = name
  call.id = wire.nextId()
  call.own = wire.own
  call.ok = ok
  call.fail = fail
  call.abort = abort
  if (call.signal?.aborted) return abort()
  call.signal?.addEventListener('abort', abort)
  wire.calls[call.id] = call
  post(wire, call)
}

/** Forgets a call. If the hub still has it, it is told to as well. */
export const end = (wire: Wire, call: Call) => {
  call.signal?.removeEventListener('abort', call.abort)
  clearTimeout(call.timer)
  dequeue(wire, call)
  delete wire.calls[call.id]
  if (call.sent) signal(wire, 'stop', call.id)
  call.sent = false
}
