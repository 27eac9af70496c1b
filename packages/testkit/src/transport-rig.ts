import type { ClientTransport, Link, LinkEvents, Listening, Peer, ServerTransport } from '@pathwire/protocol'
import type { Tools } from './suite'

/** Both sides of a transport: one object, or a server and a way to make its client once it listens. */
export type TransportUnderTest =
  | (ClientTransport & ServerTransport)
  | { server: ServerTransport; client(listening: Listening): ClientTransport }

/** Makes a transport that shares nothing with the one before. It is called inside each test. */
export type TransportFactory = () => TransportUnderTest | Promise<TransportUnderTest>

export const MAX_BYTES = 1_200_000

/** One end of a link, and what it was told. */
export interface End extends Link {
  readonly texts: string[]
  closed: boolean
  peer?: Peer
}

export const sidesOf = async (factory: TransportFactory) => {
  const made = await factory()
  return 'connect' in made ? { server: made, client: () => made } : made
}

/** A listening transport whose ends record what happens, and report any event that breaks the rules. */
export const transportRig = async (
  factory: TransportFactory,
  tools: Tools,
  onAccept?: (end: End) => void,
) => {
  const { expect, until, defer, violation } = tools
  let inside: string | undefined
  const calling = <Result>(method: string, call: () => Result): Result => {
    const outer = inside
    inside = method
    try {
      return call()
    } finally {
      inside = outer
    }
  }

  const watch = (link: () => Link): { end: End; events: LinkEvents } => {
    const end: End = {
      texts: [],
      closed: false,
      send: (text) => calling('send', () => link().send(text)),
      close: () => calling('close', () => link().close()),
      buffered: () => link().buffered?.() ?? 0,
    }
    const check = (event: string) => {
      if (inside) violation(`The ${event} event came from inside ${inside}().`)
      if (end.closed) violation(`A ${event} event came after the close event.`)
    }
    const events: LinkEvents = {
      message(text) {
        check('message')
        if (typeof text !== 'string') violation('A message was not a string.')
        end.texts.push(text)
      },
      close(final) {
        check('close')
        if (final) violation('A close was final, though the peer may come back to resume.')
        end.closed = true
      },
    }
    return { end, events }
  }

  const sides = await sidesOf(factory)
  const accepted: End[] = []
  const listening = await sides.server.listen(
    (link, peer) => {
      const { end, events } = watch(() => link)
      end.peer = peer
      accepted.push(end)
      onAccept?.(end)
      return events
    },
    { maxBytes: MAX_BYTES },
  )
  let closing: Promise<void> | undefined
  const stop = () => (closing ??= listening.close())
  defer(stop)
  const transport = sides.client(listening)

  const connect = (): End => {
    const { end, events } = watch(() => link)
    const link: Link = calling('connect', () => transport.connect(events))
    defer(end.close)
    return end
  }

  /** A link that is up, with nothing recorded yet. */
  const pair = async (): Promise<{ client: End; hub: End }> => {
    const greeting = `greeting ${accepted.length}`
    const client = connect()
    client.send(greeting)
    const find = () => accepted.find(({ texts }) => texts[0] === greeting)
    await until(() => expect(find(), 'the link that got the first text').toBeDefined())
    const hub = find() as End
    hub.texts.shift()
    return { client, hub }
  }

  const arrived = async (end: End, texts: string[]) => {
    await until(() => expect(end.texts.length, 'texts received').toBeGreaterThanOrEqual(texts.length))
    expect(end.texts).toEqual(texts)
  }
  const ended = (end: End) => until(() => expect(end.closed, 'told that the link is gone').toBe(true))

  return { accepted, connect, pair, arrived, ended, stop }
}

export const sendAll = (end: Link, texts: string[]): void => {
  for (const text of texts) end.send(text)
}
