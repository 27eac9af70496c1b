import type { Listener } from '@pathwire/storm'
import type { Seat } from '../contract'
import { path, storm, user } from './connection'
import { current } from './current'

const MOST = 99

const counters = new Map<string, { read: number; count: number; listener: Listener }>()
let seats = new Map<string, Seat>()
let rooms: string[] = []
let newest = { room: '', read: 0 }
let onChange = () => {}

const seatsOfUser = () => storm.pathCollection('/users/[:user]/seats', { user: user.name })
const countOf = (room: string) =>
  room === current.id && !document.hidden ? 0 : (counters.get(room)?.count ?? 0)

export const badgeOf = (room: string): string => {
  if (seats.get(room)?.invited) return 'Invited'
  return countOf(room) > MOST ? `${MOST}+` : `${countOf(room) || ''}`
}

const changed = () => {
  const total = rooms.reduce((sum, room) => sum + countOf(room), 0)
  document.title = `${total ? `(${total}) ` : ''}Pathwire chat`
  onChange()
}

/** Keeps a live query for each room, of what others have written past the read mark. */
export const countUnread = (joined = rooms) => {
  rooms = joined
  for (const [room, { read, listener }] of counters) {
    if (rooms.includes(room) && read === seats.get(room)?.read) continue
    listener.stop()
    counters.delete(room)
  }
  for (const [room, { read }] of seats) {
    if (!rooms.includes(room) || counters.has(room)) continue
    const listener = storm
      .pathCollection('/rooms/[:room]/messages', { room })
      .queryJson({ $created: { $gt: read }, author: { $ne: user.name } })
      .limit(MOST + 1)
      .watch(
        ({ length }) => {
          counters.set(room, { read, count: length, listener })
          changed()
        },
        { onEnd: () => counters.delete(room) },
      )
    counters.set(room, { read, count: 0, listener })
  }
  changed()
}

/** The mark is kept in the user's seat, so all their devices agree. */
export const markRead = (mark = newest) => {
  newest = mark
  const seat = seats.get(mark.room)
  if (document.hidden || mark.room !== current.id || !seat || (seat.read >= mark.read && !seat.invited))
    return
  // If this fails, the next message moves the mark.
  seatsOfUser()
    .child(mark.room)
    .setData({ read: mark.read })
    .catch(() => {})
}

export const watchSeats = (listener: () => void) => {
  onChange = listener
  seatsOfUser()
    .queryJson()
    .watch((found) => {
      seats = new Map(found.objects().map((seat) => [seat.id, seat.data()]))
      countUnread()
      markRead()
    })
}

path.open('/visibility').on('visibilitychange', () => markRead())
