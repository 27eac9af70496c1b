import { once } from 'node:events'
import { onTestFinished } from 'vitest'
import { WebSocket } from 'ws'
import { wsServer } from './server'

/** A server that echoes, and records each link. */
export const listen = async (options = {}, maxBytes = 100_000) => {
  const links = []
  const listening = await wsServer(options).listen(
    (link, peer) => {
      const record = { link, peer, texts: [], closes: [] }
      links.push(record)
      return {
        message(text) {
          record.texts.push(text)
          link.send(text)
        },
        close: (final) => record.closes.push(final),
      }
    },
    { maxBytes },
  )
  onTestFinished(() => listening.close())
  return { listening, links, url: listening.url }
}

/** A plain ws client, once it is open. It rejects with the status if it is refused. */
export const openSocket = async (url, options = {}) => {
  const socket = new WebSocket(url, options)
  onTestFinished(() => socket.terminate())
  let stream
  socket.on('upgrade', (response) => {
    stream = response.socket
  })
  await once(socket, 'open')
  return Object.assign(
    socket.on('error', () => {}),
    { stream },
  )
}

export const echo = async (socket, text) => {
  socket.send(text)
  return String((await once(socket, 'message'))[0])
}

/** Connects through a client transport, and records what the link is told. */
export const connect = (transport) => {
  const texts = []
  const closes = []
  const link = transport.connect({
    message: (text) => texts.push(text),
    close: (final) => closes.push(final),
  })
  onTestFinished(() => link.close())
  return { link, texts, closes }
}
