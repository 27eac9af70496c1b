// The ceiling: each tick's frames leave as one message, with no rules, limits, deadlines or resume.
import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import WebSocket, { WebSocketServer } from 'ws'
import type { Payload, System } from './system'

type Frame = [
  name: 'subscribe' | 'respond' | 'publish' | 'request' | 'answer',
  topic: string,
  id: number,
  Payload?,
]
type Send = (frame: string) => void

const batched = (socket: WebSocket, defer: (flush: () => void) => void): Send => {
  let frames: string[] = []
  const flush = () => {
    socket.send(`[${frames.join()}]`)
    frames = []
  }
  return (frame) => frames.push(frame) === 1 && defer(flush)
}

const onFrames = (socket: WebSocket, handle: (frame: Frame) => void) =>
  socket.on('message', (data) => {
    for (const frame of JSON.parse(data.toString())) handle(frame)
  })

export const serve: System['serve'] = async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 })
  const topics = new Map<string, Send[]>()
  const callers = new Map<number, Send>()
  server.on('connection', (socket) => {
    const send = batched(socket, setImmediate)
    onFrames(socket, (frame) => {
      const [name, topic, id] = frame
      const text = JSON.stringify(frame)
      if (name === 'answer') {
        callers.get(id)?.(text)
        callers.delete(id)
      } else if (name === 'subscribe' || name === 'respond') {
        topics.set(topic, [...(topics.get(topic) ?? []), send])
        send(JSON.stringify(['answer', topic, id]))
      } else {
        if (name === 'request') callers.set(id, send)
        for (const each of topics.get(topic) ?? []) each(text)
      }
    })
  })
  await once(server, 'listening')
  return `ws://127.0.0.1:${(server.address() as AddressInfo).port}`
}

let lastId = 0

export const connect: System['connect'] = async (url) => {
  const socket = new WebSocket(url, { perMessageDeflate: false })
  const queue = batched(socket, queueMicrotask)
  const send = (...frame: Frame) => queue(JSON.stringify(frame))
  const handlers = new Map<string, (payload: Payload) => unknown>()
  const waiting = new Map<number, (payload: Payload) => void>()
  const call = (name: Frame[0], topic: string, payload?: Payload) =>
    new Promise<Payload>((resolve) => {
      waiting.set(++lastId, resolve)
      send(name, topic, lastId, payload)
    })
  const listen = (name: Frame[0]) => (topic: string, handler: (payload: Payload) => unknown) => {
    handlers.set(topic, handler)
    return call(name, topic)
  }
  onFrames(socket, ([name, topic, id, payload]) => {
    const result = (name === 'answer' ? waiting.get(id) : handlers.get(topic))?.(payload as Payload)
    if (name === 'answer') waiting.delete(id)
    else if (name === 'request') send('answer', topic, id, result as Payload)
  })
  await once(socket, 'open')
  return {
    subscribe: listen('subscribe'),
    respond: listen('respond'),
    publish: (topic, payload) => send('publish', topic, 0, payload),
    request: (topic, payload) => call('request', topic, payload),
  }
}
