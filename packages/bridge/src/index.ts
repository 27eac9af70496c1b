export { type FetchOptions, toFetchHandler } from './http'
export { useRemote } from './remote'
export { type ServeOptions, type Serving, serveRouter } from './serve'
