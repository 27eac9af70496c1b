type AtExit = (step: () => unknown) => void

/**
 * Starts a program and prints what it returns. A failure is one line and exit code 1. After a failure or a signal,
 * the steps given to `atExit` run, last first.
 */
export const run = async (start: (atExit: AtExit) => Promise<string>): Promise<void> => {
  const steps: (() => unknown)[] = []
  let ending = false
  const end = async (code: number) => {
    if (ending) return
    ending = true
    while (steps.length) await steps.pop()?.()
    process.exit(code)
  }
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => end(0))

  try {
    console.log(await start((step) => steps.push(step)))
  } catch (error) {
    if (!ending) console.error(error instanceof Error ? error.message : error)
    await end(1)
  }
}
