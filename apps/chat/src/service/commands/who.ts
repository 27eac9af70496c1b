import { isolate } from '../../isolate'
import { type Command, contextOf } from './context'

export const who: Command = (app, storm) => {
  app.on('collect help', () => '/who – list who is here')

  app.on('-public rooms/:room/commands/who', async (request) => {
    const here = await storm.path('/rooms/[:room]/typing', { room: contextOf(request).id }).listeners()
    const names = new Set(here.flatMap(({ user }) => user ?? []).sort())
    return `Here now: ${[...names].map(isolate).join(', ')}`
  })
}
