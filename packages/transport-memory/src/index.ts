export { memoryBus } from './bus'
export { memoryTransport } from './transport'
