import { PathwireError } from '@pathwire/core'

export interface LaneLimits {
  concurrency: number
  queueSize: number
  timeout: number
}

/**
 * Runs the pushes for one service, a bounded number at a time and in order of arrival. The time-out covers the wait
 * too, and holds even if a task ignores its signal.
 */
export const createLane = (service: string, { concurrency, queueSize, timeout }: LaneLimits) => {
  const waiting = new Set<() => void>()
  let running = 0

  const advance = () => {
    for (const start of waiting) {
      if (running >= concurrency) return
      waiting.delete(start)
      running++
      start()
    }
  }

  return <Result>(task: (signal: AbortSignal) => Promise<Result>): Promise<Result> => {
    if (running >= concurrency && waiting.size >= queueSize) {
      const problem = `${queueSize} pushes already wait for ${service}. Raise queueSize or concurrency.`
      return Promise.reject(new PathwireError('LIMIT', problem))
    }
    const deadline = new AbortController()
    const { signal } = deadline
    const expire = () =>
      deadline.abort(new PathwireError('TIMEOUT', `A push to ${service} took over ${timeout} ms.`))
    const timer = setTimeout(expire, timeout)
    let start = () => {}
    return new Promise<Result>((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason))
      start = () => void (signal.aborted || task(signal).then(resolve, reject))
      waiting.add(start)
      advance()
    }).finally(() => {
      clearTimeout(timer)
      if (!waiting.delete(start)) running--
      advance()
    })
  }
}
