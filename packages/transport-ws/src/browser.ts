export { wsClient } from './browser-client'
