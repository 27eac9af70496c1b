import { actionOf } from '@pathwire/actions'
import type { StoredObject } from '@pathwire/storm'
import type { Message } from '../contract'
import { path, storm, user } from './connection'
import { current, isModerator } from './current'
import { $, fill, offer, showList, showPerson } from './dom'
import { confirmSent } from './outbox'
import { markRead } from './unread'

const PAGE = 50
const GROUP_MS = 300_000

const clock = new Intl.DateTimeFormat(undefined, { timeStyle: 'short' })
const calendar = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' })
const timeOf = (at: Date) => (at.toDateString() === new Date().toDateString() ? clock : calendar).format(at)

export const messagesOf = (room: string) => storm.pathCollection('/rooms/[:room]/messages', { room })

const showMessages = (messages: StoredObject<Message>[]) =>
  showList($('#messages'), 'message', messages, (item, message, index) => {
    const { text, author = '', at = 0, edited, action } = message.data()
    const before = messages[index - 1]?.data()
    const follows = before?.author === author && !before.action && at - (before.at ?? 0) < GROUP_MS
    const isOwn = author === user.name
    item.className = `message ${action ? 'action' : follows ? 'follows' : ''}`
    showPerson(item, author)
    fill(item, { '.text': text, time: timeOf(new Date(at)), small: edited ? '(edited)' : '' })
    offer($('.edit', item), isOwn && !action && actionOf`click/edit/[${message.id}]`)
    offer(
      $('.delete', item),
      (isOwn || isModerator()) && actionOf`click.confirm-delete/delete/[${message.id}]`,
    )
  })

let loadOlder = async () => {}

/** Each page of the history is a live query, so edits and deletions show in all. The newest has no upper end. */
export const watchHistory = (onEnd: () => void) => {
  const { id: room, signal } = current
  const pages: StoredObject<Message>[][] = []
  let before = Number.MAX_SAFE_INTEGER
  let loading: Promise<void> | undefined

  const show = () => {
    const messages = pages.toReversed().flat()
    showMessages(messages)
    $('#no-messages').hidden = messages.length > 0 || before > 0
    confirmSent(messages)
    markRead({ room, read: messages.at(-1)?.$created ?? 0 })
  }

  const load = async () => {
    const older = messagesOf(room).queryJson({ $created: { $lt: before } })
    const found = await older.sort({ $created: -1 }).skip(PAGE).limit(1).executeQuery()
    const from = (found.objects()[0]?.$created ?? -1) + 1
    const page = messagesOf(room).queryJson({ $created: { $gte: from, $lt: before } })
    const index = pages.length
    await page.watch(
      (messages) => {
        pages[index] = messages.objects()
        before = Math.min(before, from)
        show()
      },
      { signal, onEnd },
    ).ready
  }

  loadOlder = () => {
    loading ??= load()
      .catch((error) => (signal.aborted || error.code === 'FORBIDDEN' ? undefined : Promise.reject(error)))
      .finally(() => {
        loading = undefined
        if (!signal.aborted) $('#older').hidden = before === 0
      })
    return loading
  }

  showMessages([])
  $('#older').hidden = $('#no-messages').hidden = true
  path.route('/older', 'visible')
}

path
  .open('/older')
  .visible(() => loadOlder())
  .click(() => loadOlder())
path.open('/delete/[:id]').click((id) => messagesOf(current.id).child(id).deleteData())
