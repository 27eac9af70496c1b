export * from '@pathwire/actions'
export * from '@pathwire/storm'
export { wsClient } from '@pathwire/transport-ws'
