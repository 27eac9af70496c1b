// Nothing here may import vitest: a suite gets it from `vitest()` in ./vitest, once it is called.
export { type BusFactory, testBus } from './bus-suite'
export { type Direction, type FaultyTransport, faulty } from './faulty'
export { type StoreFactory, testStore } from './store-suite'
export type { SuiteOptions } from './suite'
export { createTestHub, type TestClient, type TestClientOptions, type TestHub } from './test-hub'
export type { TransportFactory, TransportUnderTest } from './transport-rig'
export { testTransport } from './transport-suite'
