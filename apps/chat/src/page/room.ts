import type { Room } from '../contract'
import { resetComposer, showComposer } from './composer'
import { current } from './current'
import { $, fill } from './dom'
import { watchHistory } from './history'
import { showOutbox } from './outbox'
import { showPeople, watchPeople } from './people'

let visit = new AbortController()

const enter = (id: string, room: Room | undefined) => {
  visit.abort()
  visit = new AbortController()
  Object.assign(current, { id, room, signal: visit.signal })
  resetComposer()
  showOutbox()
  if (!room) return
  // If the hub ends a listener and the room is still ours, it starts afresh.
  watchHistory(() => enter(id, current.room))
  watchPeople()
}

/** Shows a room, a change to the one that is shown, or that there is none. */
export const showRoom = (id: string, room: Room | undefined) => {
  const isAnother = id !== current.id || !room !== !current.room
  if (isAnother) enter(id, room)
  current.room = room

  $('#app').classList.toggle('has-room', !!room)
  $('#no-room').hidden = !!room
  $('#room-icon').setAttribute('href', room?.private ? '#i-private' : '#i-public')
  fill(document, { '#room-name': room?.name ?? 'Pathwire chat', '#topic': room?.topic ?? '' })
  showComposer()
  showPeople()
  // On a phone this would bring up the keyboard.
  if (isAnother && matchMedia('(pointer: fine)').matches) $('#text').focus()
}
