/**
 * A client `call`s in the lobby, and every hub answers `here`, with its id. The client sends `open` to one of them.
 * From then on each side numbers its packets, from 0.
 */
const kinds = ['call', 'here', 'open', 'text', 'ping', 'pong', 'close'] as const

export type Kind = (typeof kinds)[number]

export interface Packet {
  kind: Kind
  /** The client's inbox, a dot, and a number. */
  link: string
  sequence: number
  body: string
}

const head = new RegExp(`^(${kinds.join('|')}) ([\\w-]{1,64}\\.\\d{1,15}) (\\d{1,15}) `)

export const encode = (kind: Kind, link: string, sequence = 0, body = ''): string =>
  `${kind} ${link} ${sequence} ${body}`

/** Anyone with access to Redis can publish, so a text may be no packet at all. */
export const decode = (text: string): Packet | undefined => {
  const match = head.exec(text)
  if (!match) return undefined
  const [whole, kind, link, sequence] = match as unknown as [string, Kind, string, string]
  return { kind, link, sequence: Number(sequence), body: text.slice(whole.length) }
}

export const lobbyChannel = (prefix: string) => `${prefix}:transport:lobby`
export const hubChannel = (prefix: string, hub: string) => `${prefix}:transport:hub:${hub}`
/** The inbox of a client, given its id or that of one of its links. */
export const clientChannel = (prefix: string, id: string) =>
  `${prefix}:transport:client:${id.split('.', 1)[0]}`
