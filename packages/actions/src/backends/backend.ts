import type { ReceiveContext } from '../context'

/**
 * Where sends go and messages come from. Paths and patterns arrive in canonical form.
 *
 * @example
 * const echo: Backend = { request: async (path, data) => ({ path, data }) }
 */
export interface Backend {
  /** Returns the answer, or a promise of it. */
  request(path: string, data: unknown): unknown
  /** Sends without expecting an answer. It may return a promise, to report a failure. */
  message?(path: string, data: unknown): unknown
  /** Starts listening. A message that does not match the pattern is ignored. `ready` rejects on a refusal. */
  listen?(
    pattern: string,
    listener: (data: unknown, context: { path: string; sender?: ReceiveContext['sender'] }) => void,
    options: { onGap(): void; onEnd(error: unknown): void },
  ): { ready?: Promise<unknown>; stop(): unknown }
}
