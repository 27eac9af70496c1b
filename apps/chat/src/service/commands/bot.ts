import { setTimeout } from 'node:timers/promises'
import type { Message } from '../../contract'
import { isolate } from '../../isolate'
import { keyOf } from '../text'
import { type Command, contextOf } from './context'

const READS = 1000
const TYPING_MS = 30

const count = (messages: Message[]) => `${messages.length} message${messages.length === 1 ? '' : 's'}`

const sumUp = (messages: Message[]) => {
  const counts = new Map<string, number>()
  for (const { author = '' } of messages) counts.set(author, (counts.get(author) ?? 0) + 1)
  const ranking = [...counts]
    .sort((a, b) => b[1] - a[1])
    .map(([name, sum]) => `${isolate(name)} wrote ${sum}`)
  return `I read ${count(messages)} here. ${ranking.slice(0, 5).join(', ') || 'Be the first'}.`
}

const search = (messages: Message[], words: string) => {
  const found = messages.filter(({ text }) => keyOf(text).includes(keyOf(words)))
  const quote = ({ author = '', text }: Message) =>
    `${isolate(author)}: ${isolate([...text.replace(/\s+/g, ' ')].slice(0, 120).join(''))}`
  return [`I found that in ${count(found)}.`, ...found.slice(0, 3).map(quote)].join('\n')
}

/** An async generator streams its answer. It ends early if the asker leaves. */
export const bot: Command = (app, storm) => {
  app.on('collect help', () => '/bot words – have the bot search the room, or without words sum it up')

  app.on('-public rooms/:room/commands/bot', async function* (request) {
    const { id, text } = contextOf(request)
    const history = storm.pathCollection('/rooms/[:room]/messages', { room: id }).queryJson()
    const messages = (await history.sort({ $created: -1 }).limit(READS).executeQuery()).toArray()
    for (const word of (text ? search(messages, text) : sumUp(messages)).split(/(?= )/)) {
      yield word
      await setTimeout(TYPING_MS)
    }
  })
}
