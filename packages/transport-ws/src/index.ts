export { wsClient } from './node-client'
