import type { Path } from '@pathwire/core'
import { Endpoint } from './endpoint'
import { concrete, frameOf, invoke } from './invoke'
import { type Listener, type ListenOptions, listen } from './listen'
import { encode } from './values'
import type { Frame, Wire } from './wire'

export interface MessageContext<Params = Record<string, string>> {
  path: string
  params: Params
  sender: Endpoint
}

export const sendMessage = (wire: Wire, path: Path, data: unknown): void => {
  try {
    const json = encode(data ?? null, path.text)
    wire.post({
      frame: frameOf('send', 0, concrete(path), `,${json}`),
      path,
      json,
      blind: true,
      fail: wire.report,
    })
  } catch (error) {
    wire.report(error)
  }
}

export const sendAcknowledged = (
  wire: Wire,
  path: Path,
  data: unknown,
  done?: () => unknown,
): Promise<void> =>
  invoke<void>(
    wire,
    'send',
    () => {
      const json = encode(data ?? null, path.text)
      return [concrete(path), { fields: `,${json}`, json, effect: 'once' }]
    },
    done,
  )

export const onMessage = (
  wire: Wire,
  pattern: Path,
  handler: (data: never, context: MessageContext<never>) => unknown,
  options: ListenOptions,
): Listener =>
  listen(wire, 'onMessage', options, (emit) => ({
    pattern,
    route: {
      kind: 'message',
      deliver(frame: Frame<'message'>, params) {
        const sender = new Endpoint(wire, frame[2], frame[3])
        emit(handler, frame[4] as never, { path: frame[1], params: params as never, sender })
      },
    },
  }))
