import type { Command } from './context'

export const help: Command = (app) => {
  app.on('collect help', () => '/help – list the commands')

  app.on('-public rooms/:room/commands/help', async () => (await app.collect('help')).values.join('\n'))

  app.on('-public rooms/:room/commands/:unknown', ({ error }) =>
    error('There is no such command. Try /help.'),
  )
}
