import type { Socket } from 'node:net'
import type { Link, LinkEvents } from '@pathwire/protocol'

const CLOSE_MS = 1000

/** Sends each text as one line of JSON, which keeps texts whole and has no line break inside. */
export const linkTo = (socket: Socket): Link => ({
  send(text) {
    if (socket.writable) socket.write(`${JSON.stringify(text)}\n`)
  },
  close() {
    socket.end()
    setTimeout(() => socket.destroy(), CLOSE_MS).unref()
  },
  buffered: () => socket.writableLength,
})

const parse = (line: string): unknown => {
  try {
    return JSON.parse(line)
  } catch {
    return undefined
  }
}

/** Reports what arrives. A bad or endless line ends the link, since skipping it would leave a hole. */
export const report = (socket: Socket, events: LinkEvents, maxBytes = Number.POSITIVE_INFINITY): void => {
  let partial = ''
  socket.setNoDelay().setEncoding('utf8')
  socket.on('data', (chunk: string) => {
    const [first, ...more] = chunk.split('\n')
    const lines = [partial + first, ...more]
    partial = lines.pop() ?? ''
    for (const line of lines) {
      const text = parse(line)
      if (typeof text !== 'string') return void socket.destroy()
      events.message(text)
    }
    // JSON spends at most six characters on a byte.
    if (partial.length > maxBytes * 6 + 2) socket.destroy()
  })
  // 'close' follows every error.
  socket.on('error', () => {}).on('close', () => events.close())
}
