import { announce, type Command, contextOf } from './context'

export const topic: Command = (app, storm) => {
  app.on('collect help', () => '/topic text – set the topic of the room')

  app.on('-public speaker -> rooms/:room/commands/topic', async (request) => {
    const context = contextOf(request)
    const { id, room, text } = context
    if (!text) return room.topic || 'This room has no topic.'
    if (text.length > 120) return request.error('A topic has at most 120 characters.')
    await storm.path('/rooms/[:room]', { room: id }).updateData({ topic: text })
    await announce(storm, context, `set the topic: ${text}`)
    return ''
  })
}
