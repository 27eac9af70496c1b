import { actionOf } from '@pathwire/actions'
import { type Listing, LOBBY, type Room } from '../contract'
import { isolate } from '../isolate'
import { path, storm, user } from './connection'
import { current } from './current'
import { $, fill, offer, showList } from './dom'
import { closePanel } from './layout'
import { showRoom } from './room'
import { explain, toast } from './toast'
import { badgeOf, countUnread, watchSeats } from './unread'

let joined = new Map<string, Room>()
let listings: Listing[] = []

const wanted = () => new URLSearchParams(location.hash.slice(1)).get('room') ?? LOBBY

const showLists = () => {
  const mine = [...joined].map(([id, room]) => ({ ...room, id }))
  showList($('#joined'), 'room', mine, (item, room) => {
    fill(item, { '.name': room.name, '.badge': badgeOf(room.id) })
    $('use', item).setAttribute('href', room.private ? '#i-private' : '#i-public')
    $('button', item).ariaCurrent = `${room.id === wanted()}`
    offer($('button', item), actionOf`click/open/[${room.id}]`)
  })

  const others = listings.filter(({ id }) => !joined.has(id))
  $('#others-heading').hidden = !others.length
  showList($('#others'), 'room', others, (item, { id, name }) => {
    fill(item, { '.name': name, '.badge': 'Join' })
    $('use', item).setAttribute('href', '#i-public')
    offer($('button', item), actionOf`click/join/[${id}]`)
  })
}

const show = () => {
  showRoom(wanted(), joined.get(wanted()))
  showLists()
}

const open = (room: string) => {
  location.hash = `${new URLSearchParams({ room })}`
  closePanel()
  $('#toasts').replaceChildren()
}

const askForListings = () =>
  storm.path('/rooms').sendRequest(null, (answer) => {
    listings = answer
    showLists()
  })

export const startRooms = () => {
  // The hub shows only the rooms that we may read, so this follows every join, invitation and kick.
  const rooms = storm.pathCollection('/rooms')
  rooms.queryJson().watch((found) => {
    joined = new Map(found.objects().map((room) => [room.id, room.data()]))
    if (current.room && !joined.has(current.id)) toast(`You are no longer in ${isolate(current.room.name)}.`)
    countUnread([...joined.keys()])
    show()
  })
  watchSeats(showLists)

  storm.path('/directory').onMessage(askForListings, { onGap: askForListings })
  askForListings()

  // Listening here is how the service finds this page, to introduce a room to it.
  storm.path('/users/[:user]/news', { user: user.name }).onMessage(() => {})
  rooms.onIntroduce((room) => {
    const { owner = '', name } = room.data()
    toast(`${isolate(owner)} invited you to ${isolate(name)}.`, actionOf`click/open/[${room.id}]`)
  })
}

const dialog = $<HTMLDialogElement>('#dialog')

path.open('/navigate').on('hashchange', () => user.name && show())
path.open('/open/[:room]').click(open)
path.open('/join/[:room]').click((room) => path.send('/directory/join', { room }))
path.open('/directory/join', { listen: false }).receive<string>(({ data }) => open(data))

path.open('/dialog/close').click(() => dialog.close())
path.open('/dialog/open').click(() => {
  $<HTMLFormElement>('#create').reset()
  fill(dialog, { '.error': '' })
  closePanel()
  dialog.showModal()
})
path
  .open('/directory/create', { listen: false })
  .receive<string>(({ data }) => {
    dialog.close()
    open(data)
  })
  .error(({ error }) => fill(dialog, { '.error': explain(error) }))
