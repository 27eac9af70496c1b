import type { Login } from '../contract'
import './composer'
import { forgetLogin, path, storm, user } from './connection'
import { $, fill, showPerson } from './dom'
import './layout'
import { startNotifications, stopNotifications } from './notifications'
import { startOutbox } from './outbox'
import { startRooms } from './rooms'
import { explain, toast } from './toast'

const enter = () => {
  $('#gate').remove()
  $('#app').hidden = false
  showPerson($('#account'), user.name)
  startRooms()
  startOutbox()
  startNotifications().catch((error) => toast(`Notifications are off. ${explain(error)}`))
}

path.open('/mode/:mode').change((mode) => {
  const isNew = mode === 'signup'
  $('#login').dataset.action = `submit.send/auth/${mode}`
  $<HTMLInputElement>('#password').autocomplete = isNew ? 'new-password' : 'current-password'
  fill(document, { '#login-submit': isNew ? 'Sign up' : 'Log in', '#login-error': '' })
})

path
  .open('/auth/*', { listen: false })
  .receive<Login>(({ data }) => {
    localStorage.setItem('token', data.token)
    user.name = data.name
    enter()
  })
  .error(({ error }) => fill(document, { '#login-error': explain(error) }))

path.open('/logout').click(async () => {
  await stopNotifications()
  // The service ends the session, which can overtake its answer.
  await storm
    .path('/auth/logout')
    .sendRequest(null)
    .catch((error) => error.code === 'CLOSED' || Promise.reject(error))
  history.replaceState(null, '', '/')
  forgetLogin()
})

// Another tab has logged in or out.
path.open('/storage').on('storage', ({ event }) => {
  if ((event as StorageEvent).key === 'token') location.reload()
})

$('#login').hidden = !!localStorage.getItem('token')
await storm.connect()
if (user.name) enter()
