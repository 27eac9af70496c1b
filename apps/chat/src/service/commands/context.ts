import type { RouteRequest, Router } from '@pathwire/router'
import { type Endpoint, PathwireError, type Storm } from '@pathwire/storm'
import type { Chat, Room } from '../../contract'
import { accountOf } from '../accounts'
import { nameOf, textOf } from '../text'

/** A file of this folder: it adds its route, and its line to the `help` collect. */
export type Command = (app: Router, storm: Storm<Chat>) => void

/** What the middleware has found out by the time a command runs. */
export interface Context {
  user: string
  id: string
  room: Room
  /** What was typed after the command. */
  text: string
  /** The user whom that text names, after the step `target`. */
  target: string
}

export const contextOf = (request: RouteRequest<object>) => request.context as Context

export const addMiddleware: Command = (app, storm) => {
  // The hub's rules let only members ask here. A call over HTTP has passed no rules, and has no sender.
  app.on('rooms/:room/commands/**', async (request) => {
    const user = (request.sender as Endpoint | undefined)?.user
    const room = user && (await storm.path('/rooms/[:room]', request.params).getData())
    if (!room) return request.error(new PathwireError('FORBIDDEN', 'Commands are for the members of a room.'))
    request.context = { user, id: request.params.room, room, text: textOf(request.data) }
    request.next()
  })

  app.on('speaker', (request) => {
    const { room, user } = contextOf(request)
    request.next(room.muted.includes(user) ? 'You are muted in this room.' : null)
  })

  app.on('moderator', (request) => {
    const { room, user } = contextOf(request)
    request.next(room.owner === user ? null : 'Only the moderator of a room can do that.')
  })

  app.on('target', async (request) => {
    const context = contextOf(request)
    const name = nameOf(context.text)
    const account = name && (await accountOf(storm, name).getData())
    if (!account) return request.error('Nobody has that name.')
    context.target = account.name
    request.next(account.name === context.user ? 'Name somebody other than yourself.' : null)
  })
}

/** Writes what the user did into the room's history. */
export const announce = (storm: Storm<Chat>, { id, user }: Context, text: string) =>
  storm
    .pathCollection('/rooms/[:room]/messages', { room: id })
    .createChild({ text, author: user, at: Date.now(), action: true })
