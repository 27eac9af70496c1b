import { MAX_TEXT } from '../contract'
import { runCommand } from './commands'
import { path } from './connection'
import { current, isMuted } from './current'
import { $ } from './dom'
import { messagesOf } from './history'
import { post } from './outbox'
import { explain, toast } from './toast'

const input = $<HTMLTextAreaElement>('#text')
/** The message that is being edited, and what had been typed before. */
let editing: { id: string; draft: string } | undefined

export const showComposer = () => {
  $('#editing').hidden = !editing
  input.placeholder = isMuted() ? 'You are muted in this room' : 'Write a message, or /help'
}

const stopEditing = () => {
  if (editing) input.value = editing.draft
  editing = undefined
  showComposer()
}

export const resetComposer = () => {
  stopEditing()
  $('#notes').replaceChildren()
}

const saveEdit = async (id: string, text: string) => {
  const message = messagesOf(current.id).child(id)
  if (!(await message.transact((old) => old && { text }))) return toast('That message has been deleted.')
  if (editing?.id === id) stopEditing()
}

path.open('/compose/send').submit(() => {
  const text = input.value.trim()
  if (!text) return
  if (text.length > MAX_TEXT)
    return toast(`That is ${text.length} characters. A message has at most ${MAX_TEXT}.`)
  // Returning the promise would lock the form for as long as the page is offline.
  if (editing) return void saveEdit(editing.id, text).catch((error) => toast(explain(error)))

  const [, command, rest = ''] = /^\/([a-z]+)(?:\s+(.*))?$/s.exec(text) ?? []
  $('#notes').replaceChildren()
  if (command) runCommand(command, rest)
  else post(current.id, text)
  input.value = ''
  // The history is laid out from its end, so this is the bottom.
  $('#scroller').scrollTop = 0
})

path.open('/compose/enter').keydown(() => input.form?.requestSubmit())
path.open('/compose/cancel').click(stopEditing).keydown(stopEditing)

path.open('/edit/[:id]').click((id, { element }) => {
  editing = { id, draft: editing?.draft ?? input.value }
  input.value = element.closest('li')?.querySelector('.text')?.textContent ?? ''
  input.focus()
  showComposer()
})
