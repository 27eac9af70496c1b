import type { Link, LinkEvents } from '@pathwire/protocol'
import { type RawData, WebSocket } from 'ws'

/** A socket that carries its own state, so that all sockets share their listeners and an idle one has no closure. */
export class HubSocket extends WebSocket {
  /** Unset once the hub has closed the link, or been told that it is gone. */
  events: LinkEvents | undefined = undefined
  group: Set<HubSocket> | undefined = undefined
}

/** Stops listening to a socket and closes it. ws destroys it if the peer has not answered in `closeTimeout`. */
export const hangUp = (socket: HubSocket, code: number, final = false): void => {
  const { events } = socket
  socket.events = undefined
  socket.close(code)
  events?.close(final)
}

function onMessage(this: WebSocket, data: RawData, isBinary: boolean) {
  if (isBinary) hangUp(this as HubSocket, 1003)
  else (this as HubSocket).events?.message(data.toString())
}

function onError(this: WebSocket) {
  hangUp(this as HubSocket, 1002)
}

function onClose(this: WebSocket, code: number) {
  const socket = this as HubSocket
  socket.group?.delete(socket)
  // A browser sends 1001 when the page goes away, and no script can.
  hangUp(socket, 1000, code === 1001)
}

export class ServerLink implements Link {
  readonly #socket: HubSocket

  /** `group` holds the socket for as long as it exists. */
  constructor(socket: HubSocket, group: Set<HubSocket>) {
    this.#socket = socket.on('error', onError).on('message', onMessage).on('close', onClose)
    socket.group = group.add(socket)
  }

  send(text: string): void {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(text)
  }

  close(): void {
    this.#socket.events = undefined
    this.#socket.close(1000)
  }

  buffered(): number {
    return this.#socket.bufferedAmount
  }
}
