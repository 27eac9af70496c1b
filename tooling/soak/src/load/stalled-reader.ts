import { once } from 'node:events'
import type { Limits } from '@pathwire/hub'
import { WebSocket } from 'ws'
import { connect, startHub, until } from './tools'

const MESSAGE_BYTES = 10_000
const MESSAGES_PER_ROUND = 20

/** Sends this many bytes to two listeners, of which one has stopped reading its socket. */
export const outrunReader = async (
  bytes: number,
  limits?: Partial<Limits>,
  afterRound?: (round: number) => unknown,
) => {
  const endings: unknown[] = []
  const info = ({ reason }: Record<string, unknown>) => reason && endings.push(reason)
  const { hub, url } = await startHub({ limits, logger: { ...console, info } })
  const [sender, reader] = [await connect(url), await connect(url)]
  let inOrder = 0
  await reader.path('/feed').onMessage(([n]: [number]) => n === inOrder && inOrder++).ready

  const stalled = new WebSocket(url).on('error', () => {})
  await once(stalled, 'open')
  stalled.send(JSON.stringify(['hello', 1, { key: 'stalled'.repeat(3) }]))
  await once(stalled, 'message')
  stalled.send('[1,0,["onMessage",1,"/feed"]]')
  await once(stalled, 'message')
  stalled.pause()

  let sent = 0
  let mostBuffered = 0
  for (let round = 0; sent * MESSAGE_BYTES < bytes; round++) {
    for (let count = 0; count < MESSAGES_PER_ROUND; count++)
      sender.path('/feed').sendMessage([sent++, 'x'.repeat(MESSAGE_BYTES)])
    await Promise.all([sender.flush(), reader.flush()])
    mostBuffered = Math.max(mostBuffered, hub.stats().buffered)
    await afterRound?.(round)
  }
  await until('the other listener has everything', () => inOrder === sent)
  const { sessions } = hub.stats()
  stalled.terminate()
  await Promise.all([sender.close(), reader.close()])
  await hub.close()
  return { delivered: inOrder, endings, sessions, mostBuffered }
}
