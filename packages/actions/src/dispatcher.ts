import { captures, type Path, PathwireError, parsePath } from '@pathwire/core'
import type { Backend } from './backends/backend'
import type { Bound } from './context'
import { coded, type Report } from './failure'
import { matches } from './match'

export type Entry = [pattern: Path, type: string, handler: (...values: unknown[]) => unknown]

/** The element whose action is running and, if that action is a submit, the form and the event. */
type Cause = [element?: Bound, submitted?: unknown, event?: Event]

interface Details {
  element?: Bound
  data?: unknown
  [key: string]: unknown
}

/** The type under which `error` handlers are kept. No descriptor can spell it, so the DOM's `error` stays apart. */
export const FAILURE = '/error'

export type Dispatcher = ReturnType<typeof createDispatcher>

/** Takes events, answers and failures to the handlers whose pattern matches, in the order they were added. */
export const createDispatcher = (backend: Backend | undefined, report: Report) => {
  const entries = new Set<Entry>()
  const pending = new Set<Cause>()
  let cause: Cause = []

  const release = (held: Cause) => {
    const [element] = held
    if (pending.delete(held) && ![...pending].some(([other]) => other === element)) {
      element?.removeAttribute('aria-busy')
    }
  }

  /** Keeps the element whose action is running busy until the work has settled. */
  const hold = (work: Promise<unknown>) => {
    if (!cause[0]) return
    const held: Cause = [...cause]
    const settle = () => release(held)
    pending.add(held)
    cause[0].setAttribute('aria-busy', 'true')
    work.then(settle, settle)
  }

  /** `only` narrows it to the handlers of one `open` call, each of which parses a pattern of its own. */
  const find = (path: Path, type: string, only?: Path) =>
    [...entries].filter(
      ([pattern, on]) => on === type && pattern === (only ?? pattern) && matches(pattern, path),
    )

  /** Returns how many handlers ran. One that fails never stops another. */
  const fire = (path: Path, type: string, details: Details, only?: Path): number =>
    find(path, type, only).map(async ([pattern, , handler]) => {
      const params = captures(pattern, path)
      try {
        const result = handler.call(details.data, ...params.map(([, text]) => text), {
          ...details,
          path: path.text,
          params: Object.fromEntries(params),
        })
        if (result instanceof Promise) hold(result)
        await result
      } catch (error) {
        if (details.event && type !== 'receive') fail(path, error, { element: details.element })
        else report(error, details.element)
      }
    }).length

  const fail = (path: Path | undefined, error: unknown, details: Details) => {
    if (!path || !fire(path, FAILURE, { ...details, error: coded(error) })) report(error, details.element)
  }

  const transmit = (kind: 'request' | 'message') => (route: string, data?: unknown, passed?: unknown) => {
    const [element] = cause
    let path: Path
    const outcome = new Promise((resolve) => {
      path = parsePath(route)
      if (!backend?.[kind]) throw new PathwireError('BAD_CONFIG', `A ${kind} needs a backend.`)
      resolve(backend[kind](path.text, data))
    })
    // Held first, so that the element is no longer busy when the handlers run.
    hold(outcome)
    outcome.then(
      (data) => kind === 'request' && fire(path, 'receive', { element, passed, data }),
      (error) => fail(path, error, { element, passed }),
    )
  }

  /** Runs an action. Whatever it sends, and any promise that its handlers return, is the work of `by`. */
  const act = (by: Cause, action: () => void) => {
    // A form does not submit twice, though one submit may run several actions.
    if (by[1] && [...pending].some(([, form, event]) => form === by[1] && event !== by[2])) return
    const outer = cause
    cause = by
    action()
    cause = outer
  }

  return { entries, pending, release, find, fire, fail, act, transmit }
}
