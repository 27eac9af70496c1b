import type { WireEndpoint } from '@pathwire/protocol'
import { Endpoint } from './endpoint'
import type { Wire } from './wire'

export interface MessageContext<Params = Record<string, string>> {
  path: string
  params: Params
  sender: Endpoint
}

export const contextOf = (
  wire: Wire,
  frame: readonly [name: unknown, path: string, ...WireEndpoint, ...unknown[]],
  params: Record<string, string>,
): MessageContext<never> => ({
  path: frame[1],
  params: params as never,
  sender: new Endpoint(wire, frame[2], frame[3]),
})
