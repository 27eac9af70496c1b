import { actionOf } from '@pathwire/actions'
import { isolate } from '../isolate'
import { ask } from './commands'
import { path, storm, user } from './connection'
import { current, isModerator, isMuted } from './current'
import { $, fill, offer, showList, showPerson } from './dom'

const TYPING_MS = 3500

/** The user of each other endpoint in the room. One user can have several. */
const here = new Map<string, string>()
const typists = new Map<string, ReturnType<typeof setTimeout>>()

const typingPath = () => storm.path('/rooms/[:room]/typing', { room: current.id })

export const showPeople = () => {
  const people = [...new Set([user.name, ...here.values()])].sort().map((id) => ({ id }))
  fill(document, { '#people-heading': `Here now · ${people.length}` })
  $('#invite').hidden = !isModerator()
  $('#leave').hidden = isModerator()
  showList($('#people'), 'person', people, (item, { id: name }) => {
    const standing = name === current.room?.owner ? 'Moderator' : isMuted(name) ? 'Muted' : ''
    const canModerate = isModerator() && name !== user.name
    const mute = isMuted(name) ? 'Unmute' : 'Mute'
    showPerson(item, name)
    fill(item, { small: standing, '.mute': mute })
    offer($('.mute', item), canModerate && actionOf`click/moderate/${mute.toLowerCase()}/[${name}]`)
    offer($('.kick', item), canModerate && actionOf`click.confirm-kick/moderate/kick/[${name}]`)
  })
}

const setTyping = (name: string, isTyping: boolean) => {
  clearTimeout(typists.get(name))
  if (isTyping) typists.set(name, setTimeout(setTyping, TYPING_MS, name, false))
  else typists.delete(name)
  const names = new Intl.ListFormat('en').format([...typists.keys()].map(isolate))
  fill(document, { '#typing': names && `${names} ${typists.size > 1 ? 'are' : 'is'} typing…` })
}

/** Whoever listens for typing in a room is present in it. */
export const watchPeople = () => {
  const options = { signal: current.signal, onEnd() {} }
  const typing = typingPath()
  here.clear()
  for (const name of typists.keys()) setTyping(name, false)

  typing.onMessage((isTyping, { sender }) => {
    if (sender.user && sender.user !== user.name) setTyping(sender.user, !!isTyping)
  }, options)
  typing.onListeningStarted(
    (endpoint) => {
      here.set(endpoint.id, endpoint.user ?? '')
      showPeople()
    },
    { ...options, current: true },
  )
  typing.onListeningEnded((endpoint) => {
    here.delete(endpoint.id)
    showPeople()
  }, options)
}

// Unlike a message, this is not worth sending late.
const tellTyping = (isTyping: boolean) => {
  if (storm.status === 'connected' && !isMuted()) typingPath().sendMessage(isTyping)
}
path.open('/typing').input(() => tellTyping(true))
path.open('/compose/send').submit(() => tellTyping(false))

path.open('/moderate/:command/[:name]').click((command, name) => ask(command).sendRequest(name))
path.open('/leave').click(() => ask('leave').sendRequest(''))
path.open('/invite').submit(async ({ formData }) => {
  await ask('invite').sendRequest(`${formData.name}`)
  $<HTMLFormElement>('#invite').reset()
})
