import type { Storm } from '@pathwire/storm'
import type { Chat } from '../../contract'
import { isolate } from '../../isolate'
import { announce, type Command, type Context, contextOf } from './context'

/** The room remembers a restriction for later sessions, and the role imposes it on the present ones. */
export const restrict = async (
  storm: Storm<Chat>,
  { id, target }: Context,
  role: 'Muted' | 'Banned',
  on: boolean,
) => {
  const room = storm.path('/rooms/[:room]', { room: id })
  const list = role === 'Muted' ? 'muted' : 'banned'
  await room.transact((data) => {
    const others = data?.[list].filter((name) => name !== target) ?? []
    return data && { ...data, [list]: on ? [...others, target] : others }
  })
  await storm.user(target)[on ? 'addRole' : 'removeRole'](room.path, role)
}

const measures = [
  { name: 'mute', role: 'Muted', on: true, did: 'muted', does: 'stop somebody from writing' },
  { name: 'unmute', role: 'Muted', on: false, did: 'unmuted', does: 'let them write again' },
  { name: 'kick', role: 'Banned', on: true, did: 'removed', does: 'remove somebody until you invite them' },
] as const

export const moderate: Command = (app, storm) => {
  for (const { name, role, on, did, does } of measures) {
    app.on('collect help', () => `/${name} name – ${does} (moderator)`)

    app.on(`-public moderator -> target -> rooms/:room/commands/${name}`, async (request) => {
      const context = contextOf(request)
      await restrict(storm, context, role, on)
      await announce(storm, context, `${did} ${isolate(context.target)}`)
      return ''
    })
  }
}
