import { randomUUID } from 'node:crypto'
import type { Router } from '@pathwire/router'
import type { Storm } from '@pathwire/storm'
import { type Chat, type Listing, LOBBY, type Room } from '../contract'
import { limitAttempts } from './attempts'
import { wasCreated } from './conflict'
import { addSeat } from './seats'
import { keyOf, NAME_RULE, nameOf, textOf } from './text'

const LISTED = 500

const createRoom = (storm: Storm<Chat>, id: string, room: Omit<Room, 'muted' | 'banned'>) =>
  wasCreated(
    storm
      .pathCollection('/rooms')
      .child(id)
      .setData({ ...room, muted: [], banned: [] }, { ifVersion: 0 }),
  )

export const createLobby = (storm: Storm<Chat>) =>
  createRoom(storm, LOBBY, { name: 'Lobby', topic: 'Where everybody starts', private: false })

export const serveRooms = (storm: Storm<Chat>, app: Router) => {
  const rooms = storm.pathCollection('/rooms')
  const mayCreate = limitAttempts(10)

  // One route for the page, over storm, and for GET /api/rooms.
  app.on('-public -method=GET rooms', async (): Promise<Listing[]> => {
    const open = await rooms.queryJson({ private: false }).limit(LISTED).executeQuery()
    return open.objects().map((room) => ({ id: room.id, name: room.data().name, topic: room.data().topic }))
  })

  return [
    storm.path('/directory/create').onRequest(async (form, { sender: { user = '' }, fail }) => {
      const name = nameOf(form?.name)
      if (!name) return fail(NAME_RULE)
      if (!mayCreate(user)) return fail('That is enough new rooms for one minute.')
      // A private room has an id that no name can have, so that "taken" never gives one away.
      const id = form.private ? `~${randomUUID()}` : keyOf(name)
      const room = { name, topic: '', private: !!form.private, owner: user }
      if (!(await createRoom(storm, id, room))) return fail('A room has that name already.')
      await addSeat(storm, user, id)
      if (!room.private) storm.path('/directory').sendMessage('changed')
      return id
    }),

    storm.path('/directory/join').onRequest(async (request, { sender: { user = '' }, fail }) => {
      const id = textOf(request?.room)
      const room = id && id.length < 100 && (await rooms.child(id).getData())
      if (!room || room.private) return fail('There is no such room.')
      if (room.banned.includes(user)) return fail('You were removed from that room, and need an invitation.')
      await addSeat(storm, user, id)
      return id
    }),
  ]
}
