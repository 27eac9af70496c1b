import { actionOf } from '@pathwire/actions'
import type { PathwireError } from '@pathwire/storm'
import { path, pause, storm, user } from './connection'
import { current } from './current'
import { $, fill, offer, showList, showPerson } from './dom'
import { explain, isPassing } from './toast'

/** A message is kept in localStorage, under a key of its own, until the hub has it or its writer discards it. */
interface Unsent {
  id: string
  room: string
  text: string
  failure?: string
}

const keyOf = (id = '') => `unsent/${user.name}/${id}`
const save = (message: Unsent) => localStorage.setItem(keyOf(message.id), JSON.stringify(message))
const forget = (id: string) => localStorage.removeItem(keyOf(id))
const unsent = (): Unsent[] =>
  Object.keys(localStorage)
    .filter((key) => key.startsWith(keyOf()))
    .sort()
    .map((key) => JSON.parse(localStorage[key]))

export const showOutbox = () => {
  // What failed in another room shows too: that room may be closed to us now.
  const shown = unsent().filter(({ room, failure }) => room === current.id || failure)
  showList($('#outbox'), 'unsent', shown, (item, { id, room, text, failure }) => {
    const where = room === current.id ? '' : ' to another room'
    showPerson(item, user.name)
    fill(item, { '.text': text, small: failure ? `Not sent${where}. ${failure}` : 'Sending…' })
    item.classList.toggle('failed', !!failure)
    offer($('.retry', item), failure && actionOf`click/unsent/[${id}]/retry`)
    offer($('.discard', item), failure && actionOf`click/unsent/[${id}]/discard`)
  })
}

/** The id is chosen here and must be new, so no retry, reload or second tab can post a message twice. */
const deliver = async (message: Unsent) => {
  const { room, id, text } = message
  try {
    await storm.path('/rooms/[:room]/messages/[:id]', { room, id }).setData({ text }, { ifVersion: 0 })
    forget(id)
  } catch (error) {
    const { code } = error as PathwireError
    if (code === 'CONFLICT') forget(id)
    else if (isPassing(error) || code === 'CLOSED') await pause()
    else save({ ...message, failure: explain(error) })
  }
}

let sending = false

/** Sends one at a time, to keep their order. */
export const startOutbox = async () => {
  showOutbox()
  const next = unsent().find(({ failure }) => !failure)
  if (sending || !next) return
  sending = true
  await deliver(next)
  sending = false
  startOutbox()
}

let lastTime = 0

export const post = (room: string, text: string) => {
  lastTime = Math.max(Date.now(), lastTime + 1)
  save({ id: `${lastTime}-${crypto.getRandomValues(new Uint32Array(2)).join('-')}`, room, text })
  startOutbox()
}

/** A message can show in the history before its write is acknowledged. */
export const confirmSent = (messages: { id: string }[]) => {
  for (const { id } of unsent()) if (messages.some((message) => message.id === id)) forget(id)
  showOutbox()
}

path.open('/unsent/[:id]/:choice').click((id, choice) => {
  const message = unsent().find((each) => each.id === id)
  if (message && choice === 'retry') save({ ...message, failure: undefined })
  else forget(id)
  startOutbox()
})

// Another tab shares the outbox, and may close before it has sent all.
path.open('/storage').on('storage', () => user.name && startOutbox())
