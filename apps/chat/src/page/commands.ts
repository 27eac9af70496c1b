import { storm } from './connection'
import { current } from './current'
import { $, clone, fill } from './dom'
import { explain } from './toast'

export const ask = (command: string) =>
  storm.path('/rooms/[:room]/commands/:command', { room: current.id, command })

/** The page knows no command. It shows whatever the service answers, as it comes. */
export const runCommand = async (command: string, text: string) => {
  const { signal } = current
  const note = clone('note')
  fill(note, { '.name': `/${command} ${text}` })
  // A screen reader waits for the whole answer.
  note.ariaBusy = 'true'
  $('#notes').replaceChildren(note)
  try {
    for await (const chunk of ask(command).streamRequest(text, { signal })) $('.text', note).append(chunk)
    if (!$('.text', note).textContent) note.remove()
  } catch (error) {
    note.classList.add('failed')
    fill(note, { '.text': explain(error) })
  }
  note.ariaBusy = null
}
