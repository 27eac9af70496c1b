import { problemWith } from '../messages'
import { announce, type Command, contextOf } from './context'

export const me: Command = (app, storm) => {
  app.on('collect help', () => '/me waves – tell the room what you are doing')

  app.on('-public speaker -> rooms/:room/commands/me', async (request) => {
    const context = contextOf(request)
    const problem = problemWith(context.text)
    if (problem) return request.error(problem)
    await announce(storm, context, context.text)
    return ''
  })
}
