import { createActions, stormBackend } from '@pathwire/actions'
import { createStorm, type PathwireError } from '@pathwire/storm'
import { wsClient } from '@pathwire/transport-ws'
import type { Chat } from '../contract'
import { $, fill } from './dom'
import { explain, toast } from './toast'

export const pause = () => new Promise((resolve) => setTimeout(resolve, 500 + Math.random() * 500))

const showStatus = (text: string) => fill(document, { '#status': text })
const otherHubs = $<HTMLMetaElement>('meta[name=hubs]').content.split(' ').filter(Boolean)

/** Who is logged in, once somebody is. */
export const user = { name: '' }

export const forgetLogin = () => {
  localStorage.removeItem('token')
  location.reload()
}

export const storm = createStorm<Chat>(wsClient(['/pathwire', ...otherHubs]), {
  // A new session has no roles. Until this returns, storm holds back the page's listeners and writes.
  async onSession(session) {
    for (let token = localStorage.getItem('token'); token; await pause()) {
      try {
        const login = await session.path('/auth/resume').sendRequest({ token })
        if (!login) {
          forgetLogin()
          // Going on without roles would have everything that waits refused.
          return new Promise(() => {})
        }
        user.name = login.name
        return
      } catch (error) {
        if ((error as PathwireError).code === 'CLOSED') throw error
        // A hub can be back before the service is.
        showStatus('Waiting for the chat service…')
      }
    }
  },
})

const statuses = {
  idle: '',
  connected: '',
  connecting: 'Connecting…',
  reconnecting: 'Reconnecting… What you send meanwhile will be delivered.',
  closed: 'Disconnected. Reload the page to go on.',
}
storm.onStatus((status) => showStatus(statuses[status]))

storm.onError((error) => {
  // The status line tells of an outage, and the room list of a room that has closed to us.
  const { code } = error as PathwireError
  if (storm.status === 'connected' && code !== 'FORBIDDEN') toast(explain(error))
})

export const path = createActions({
  backend: stormBackend(storm),
  modifiers: { confirm: ({ argument }) => confirm(`Really ${argument}?`) },
  onError: (error) => toast(explain(error)),
})
