import { bot } from './bot'
import { addMiddleware, type Command } from './context'
import { help } from './help'
import { invite } from './invite'
import { leave } from './leave'
import { me } from './me'
import { moderate } from './moderate'
import { topic } from './topic'
import { who } from './who'

/** To add a slash command, write a file like me.ts and name it here. The page needs no change. */
export const addCommands: Command = (app, storm) => {
  for (const add of [addMiddleware, help, me, topic, who, bot, leave, invite, moderate]) add(app, storm)
}
