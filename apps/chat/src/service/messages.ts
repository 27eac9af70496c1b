import type { Storm } from '@pathwire/storm'
import { type Chat, MAX_TEXT } from '../contract'
import { isolate } from '../isolate'
import { isBlank, textOf } from './text'

export const problemWith = (text: string): string | undefined => {
  if (isBlank(text)) return 'A message needs some text.'
  if (text.length > MAX_TEXT) return `A message has at most ${MAX_TEXT} characters.`
}

/** Pages write messages straight into a room's collection. The hub stores none that is not accepted here. */
export const serveMessages = (storm: Storm<Chat>) => {
  const messages = storm.path('/rooms/[:room]/messages/[:id]')
  const roomOf = (room: string) => storm.path('/rooms/[:room]', { room }).getData()

  return [
    messages.onValidateData(
      async (message, _, { kind, previous, sender, params, accept, correct, reject }) => {
        const isOwn = !previous || previous.author === sender.user
        if (kind === 'deleted') {
          const allowed = isOwn || (await roomOf(params.room))?.owner === sender.user
          return allowed ? accept() : reject('Only its author or the moderator can delete a message.')
        }
        if (!isOwn) return reject('Only its author can edit a message.')
        if (previous?.action) return reject('An action cannot be edited.')
        const text = textOf(message?.text)
        const problem = problemWith(text)
        if (problem) return reject(problem)
        correct(
          previous ? { ...previous, text, edited: true } : { text, author: sender.user, at: Date.now() },
        )
      },
    ),

    // The hub turns news into Web Push for the members who are not listening.
    messages.onDataChange(
      async (message, { kind, params: { room } }) => {
        if (!message || kind !== 'created') return
        const title = `${isolate(message.author ?? '')} in ${isolate((await roomOf(room))?.name ?? '')}`
        storm.path('/rooms/[:room]/news', { room }).sendMessage({ room, title, body: message.text })
      },
      { catchUp: false },
    ),
  ]
}
