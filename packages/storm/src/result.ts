/**
 * A promise that knows whether anybody took an interest in it, so that a call can be fire-and-forget: its failure
 * is then reported instead of becoming an unhandled rejection.
 */
class Result<Value> extends Promise<Value> {
  declare handled?: true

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

/** The promise of a call. `start` may throw; `done` is the caller's callback for its success. */
export const result = <Value>(
  report: Report,
  start: (resolve: (value: Value) => void, reject: Report) => unknown,
  done?: (value: Value) => unknown,
): Promise<Value> => {
  const promise = new Result<Value>((resolve, reject) => {
    const succeed = (value: Value) => {
      resolve(value)
      guarded(report, done, value)
    }
    const fail = async (error: unknown) => {
      reject(error)
      // `await` reaches `then` one turn late, which matters for a call that fails at once.
      await undefined
      await undefined
      if (!promise.handled) promise.catch(report)
    }
    guarded(fail, start, succeed, fail)
  })
  return promise
}
