import { mkdtempSync, rmSync } from 'node:fs'
import { availableParallelism, constants, tmpdir } from 'node:os'
import { join } from 'node:path'

/** Runs a check and prints its line, with the text that it gives. A failure sets the exit code. */
export const check = async (name: string, body: () => unknown): Promise<boolean> => {
  const start = performance.now()
  const took = () => `${((performance.now() - start) / 1000).toFixed(1)} s`
  try {
    const detail = await body()
    console.log(`ok    ${name}${typeof detail === 'string' ? `: ${detail}` : ''} (${took()})`)
    return true
  } catch (error) {
    console.log(`FAIL  ${name} (${took()})\n${`${Object(error).message}`.trim().replace(/^/gm, '      ')}`)
    process.exitCode = 1
    return false
  }
}

export const noProblems = (problems: string[]): void => {
  if (problems.length) throw new Error(problems.join('\n'))
}

export const inParallel = async <Item>(items: Item[], act: (item: Item) => Promise<unknown>) => {
  const queue = items.values()
  const work = async () => {
    for (const item of queue) await act(item)
  }
  await Promise.all(Array.from({ length: Math.min(4, availableParallelism()) }, work))
}

/** A folder outside the checkout, where nothing resolves by accident. It is removed when the process ends. */
export const scratchFolder = (): string => {
  const folder = mkdtempSync(join(tmpdir(), 'pathwire-check-'))
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }))
  for (const signal of ['SIGINT', 'SIGTERM'] as const)
    process.on(signal, () => process.exit(128 + constants.signals[signal]))
  return folder
}
