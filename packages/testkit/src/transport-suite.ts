import { linkChecks } from './link-checks'
import { sessionChecks } from './session-checks'
import { describeChecks, type SuiteOptions } from './suite'
import type { TransportFactory } from './transport-rig'

/**
 * Declares the vitest tests that every transport must pass.
 *
 * @example
 * testTransport('memory', memoryTransport)
 * testTransport('ws', () => ({ server: wsServer(), client: ({ url = '' }) => wsClient(url) }))
 */
export const testTransport = (name: string, factory: TransportFactory, options?: SuiteOptions): void =>
  describeChecks(`${name} as a transport`, { ...linkChecks, ...sessionChecks }, factory, options)
