import { PathwireError } from '@pathwire/core'
import type { ClientTransport } from '@pathwire/protocol'

export type Urls = string | URL | readonly (string | URL)[]

export type ClientSocket = Pick<WebSocket, 'onopen' | 'onmessage' | 'onerror' | 'onclose' | 'send' | 'close'>

/** How long a closing link waits for its peer. */
export const CLOSE_MS = 1000

const socketUrl = (given: string | URL | undefined, base?: string): string => {
  try {
    const url = new URL(given || 'none:', base).href.replace(/^http/, 'ws').replace(/#.*/, '')
    if (/^wss?:/.test(url)) return url
  } catch {}
  // Whatever stands before an @ or after a ? may be a secret.
  const shown = `${given}`.replace(/^(\w+:\/\/)?.*@|\?.*/g, '$1')
  throw new PathwireError(
    'BAD_CONFIG',
    `wsClient needs a URL such as ws://localhost:3000, but got "${shown}".`,
  )
}

/** The client of both Node and browsers, which differ only in how they open a socket. */
export const createClient = (
  given: Urls,
  open: (url: string) => ClientSocket,
  base?: string,
): ClientTransport => {
  const list = [given].flat()
  const urls = (list.length ? list : ['']).map((url) => socketUrl(url, base))
  let current = 0

  return {
    connect(events) {
      const index = current
      let socket: ClientSocket | undefined
      let held: string[] | undefined = []
      let worked = false
      let closed = false
      let timer: ReturnType<typeof setTimeout> | undefined

      const end = () => {
        // An open socket proves nothing: a proxy may have accepted it for a hub that is gone.
        if (!worked && current === index) current++
        closed = true
      }
      const hangUp = () => {
        clearTimeout(timer)
        socket?.close(1000)
      }
      // Never final: a hub that says "going away" may be a proxy that restarts.
      const lose = () => {
        hangUp()
        if (closed) return
        end()
        events.close()
      }

      try {
        socket = open(urls[index % urls.length] as string)
        socket.onopen = () => {
          for (const text of held ?? []) socket?.send(text)
          held = undefined
          if (closed) hangUp()
        }
        socket.onmessage = ({ data }) => {
          if (typeof data !== 'string') return lose()
          worked = true
          if (!closed) events.message(data)
        }
        socket.onerror = socket.onclose = lose
      } catch {
        // A browser throws when the page may not open this URL, and says why in its console.
        timer = setTimeout(lose)
      }

      return {
        send(text) {
          if (closed) return
          if (held) held.push(text)
          else socket?.send(text)
        },
        close() {
          if (closed) return
          end()
          if (held?.length) timer = setTimeout(hangUp, CLOSE_MS)
          else hangUp()
        },
      }
    },
  }
}
