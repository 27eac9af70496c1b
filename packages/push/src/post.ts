import { type Agent, request } from 'node:https'
import { finished } from 'node:stream/promises'

/** An encrypted and signed push, to an endpoint that the allow-list has passed. */
export interface PushRequest {
  url: URL
  headers: Record<string, string>
  body: Uint8Array
  /** Aborts when the push's time is up. */
  signal: AbortSignal
}

/** Resolves to the status. `node:https` follows no redirect, and the response's body is thrown away. */
export const httpsPost =
  (agent: Agent | undefined) =>
  ({ url, headers, body, signal }: PushRequest): Promise<number> =>
    new Promise((resolve, reject) => {
      request(url, { method: 'POST', headers, agent, signal }, (response) => {
        finished(response.resume()).then(() => resolve(response.statusCode ?? 0), reject)
      })
        .on('error', reject)
        .end(body)
    })
