import type { Endpoint, Storm, User } from '@pathwire/storm'
import type { Chat, Seat } from '../contract'
import { wasCreated } from './conflict'

/**
 * Roles last only as long as a session, so they are given from what is stored. Restrictions go first and none is
 * lifted here: a ban that races with this still holds.
 */
const giveRoles = async (storm: Storm<Chat>, to: Endpoint | User, user: string, id: string) => {
  const room = storm.path('/rooms/[:room]', { room: id })
  const data = await room.getData()
  if (!data) return
  if (data.banned.includes(user)) await to.addRole(room.path, 'Banned')
  if (data.muted.includes(user)) await to.addRole(room.path, 'Muted')
  await to.addRole(room.path, 'Member')
}

/** Lets a user into a room: now, on each of their devices, and at every later login. */
export const addSeat = async (storm: Storm<Chat>, user: string, room: string, seat: Seat = { read: 0 }) => {
  await wasCreated(storm.path('/users/[:user]/seats/[:room]', { user, room }).setData(seat, { ifVersion: 0 }))
  await giveRoles(storm, storm.user(user), user, room)
}

export const restoreSeats = async (storm: Storm<Chat>, endpoint: Endpoint, user: string) => {
  const seats = await storm.pathCollection('/users/[:user]/seats', { user }).queryJson().executeQuery()
  await Promise.all(seats.objects().map(({ id }) => giveRoles(storm, endpoint, user, id)))
}

/** Users move the read marks of their own seats. A seat that they could create would open any room. */
export const validateSeats = (storm: Storm<Chat>) =>
  storm.path('/users/[:user]/seats/[:room]').onValidateData((seat, _, { previous, correct, reject }) => {
    if (!previous || !seat || !Number.isSafeInteger(seat.read))
      return reject('Only the read mark can change.')
    correct({ read: Math.max(seat.read, previous.read) })
  })
