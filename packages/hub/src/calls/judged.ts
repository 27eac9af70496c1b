import { isId, type Path } from '@pathwire/core'

/** Whether operations in `scope` can be held up by one on `path`: the same path, or an object within or above it. */
const holdsUp = (path: Path, scope: Path) =>
  path.text === scope.text ||
  (isId(path.segments.at(-1)) &&
    path.segments.every((segment, index) => segment === (scope.segments[index] ?? segment)))

/** The paths on which a session's operations are with a validator just now. */
export class Judged {
  readonly #paths = new Set<{ path: Path }>()
  readonly #waiting = new Set<{ scope: Path; goAhead(): void }>()

  get any(): boolean {
    return this.#paths.size > 0
  }

  /** Counts the path until the function that it returns is called. */
  add(path: Path): () => void {
    const entry = { path }
    this.#paths.add(entry)
    for (const { scope, goAhead } of this.#waiting) if (holdsUp(path, scope)) goAhead()
    return () => this.#paths.delete(entry)
  }

  holdsUp(scope: Path): boolean {
    for (const { path } of this.#paths) if (holdsUp(path, scope)) return true
    return false
  }

  /** Resolves with `turn`, or as soon as an operation that can hold up `scope` goes to a validator. */
  cutShort(turn: Promise<unknown>, scope: Path): Promise<void> {
    return new Promise((resolve) => {
      const waiter = {
        scope,
        goAhead: () => {
          this.#waiting.delete(waiter)
          resolve()
        },
      }
      this.#waiting.add(waiter)
      turn.then(waiter.goAhead)
    })
  }
}
