export type { WsServerOptions } from './server-options'
export { wsServer } from './ws-server'
