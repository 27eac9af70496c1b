import { constants } from 'node:os'

const signals = ['SIGINT', 'SIGTERM'] as const

/** Ends the process as the signal would have, but after its `exit` handlers. */
export const exitOnSignal = (): void => {
  for (const signal of signals) process.on(signal, () => process.exit(128 + constants.signals[signal]))
}

/** Under npx, one Ctrl-C comes twice: from the terminal, and passed on by npm. */
const ECHO_MS = 500

/** Resolves at the first request to stop. A second one ends the process at once. */
export const stopSignal = (): Promise<string> =>
  new Promise<string>((resolve) => {
    for (const signal of signals) process.on(signal, resolve)
  }).finally(() => setTimeout(exitOnSignal, ECHO_MS).unref())
