/**
 * A promise that knows whether anybody took an interest in it, so that a call can be fire-and-forget: its failure
 * is then reported instead of becoming an unhandled rejection.
 */
class Result<Value> extends Promise<Value> {
  handled = false

  static override get [Symbol.species]() {
    return Promise
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<A = Value, B = never>(
    onValue?: ((value: Value) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.handled = true
    return super.then(onValue, onError)
  }
}

export type Report = (error: unknown) => void

/** Runs the application's code. What it throws or rejects with is reported, and harms nothing else. */
export const guarded = <Args extends unknown[]>(
  report: Report,
  run: ((...args: Args) => unknown) | undefined,
  ...args: Args
): void => {
  try {
    const returned = run?.(...args)
    if (returned instanceof Promise) returned.catch(report)
  } catch (error) {
    report(error)
  }
}

/** The promise of a call. `start` may throw; `onValue` is the caller's callback for its success. */
export const result = <Value>(
  report: Report,
  start: (resolve: (value: Value) => void, reject: Report) => unknown,
  onValue?: (value: Value) => unknown,
): Promise<Value> => {
  let resolve!: (value: Value) => void
  let reject!: Report
  const promise = new Result<Value>((...settlers) => {
    ;[resolve, reject] = settlers
  })
  const fail = async (error: unknown) => {
    Promise.prototype.then.call(promise, undefined, () => {})
    reject(error)
    // `await` reaches `then` one turn late, which matters for a call that fails at once.
    await undefined
    await undefined
    if (!promise.handled) report(error)
  }
  const succeed = (value: Value) => {
    resolve(value)
    guarded(report, onValue, value)
  }
  try {
    const started = start(onValue ? succeed : resolve, fail)
    if (started instanceof Promise) started.catch(fail)
  } catch (error) {
    fail(error)
  }
  return promise
}
