import { badDefinition, callAll } from './error'
import { isMethod, like, type Method } from './reflect'

/** The arguments of an error-first callback, and whether they are a failure: a promise may reject with anything. */
type Outcome = { failed: boolean; results: unknown[] }

interface Run {
  waiting: ((outcome: Outcome) => void)[]
  outcome?: Outcome
}

const start = (method: Method, self: object, args: unknown[], finish: (outcome: Outcome) => void) => {
  const succeed = (value: unknown) => finish({ failed: false, results: [null, value] })
  const fail = (error: unknown) => finish({ failed: true, results: [error] })
  if (!isMethod(args.at(-1))) {
    new Promise((resolve) => resolve(Reflect.apply(method, self, args))).then(succeed, fail)
    return
  }

  let calledBack = false
  const callback = (...results: unknown[]) => {
    calledBack = true
    finish({ failed: Boolean(results[0]), results })
  }
  // What is thrown after the callback was called belongs to nobody's outcome, and must not vanish.
  const threw = (error: unknown) => {
    if (calledBack) throw error
    fail(error)
  }
  // The callback goes to the last parameter even if the caller gave more arguments than the method declares.
  const surplus = method.length < args.length
  const isAsync = Object.prototype.toString.call(method) === '[object AsyncFunction]'
  const leading = args.slice(0, surplus && !isAsync ? method.length - 1 : -1)
  try {
    const returned = Reflect.apply(method, self, [...leading, callback]) as
      | Partial<Promise<unknown>>
      | undefined
    returned?.then?.(surplus ? succeed : undefined, threw)
  } catch (error) {
    threw(error)
  }
}

/** Runs an asynchronous method once for each instance and shares the result. A failure is not kept. */
export const singleton = (_prototype: object, name: string, method: unknown): Method => {
  if (!isMethod(method)) throw badDefinition(name, 'is a singleton, so it must be a method')
  const runs = new WeakMap<object, Run>()

  const join = (self: object, args: unknown[], waiter: Run['waiting'][number]) => {
    const running = runs.get(self)
    if (running?.outcome) return waiter(running.outcome)
    if (running) return running.waiting.push(waiter)

    const run: Run = { waiting: [waiter] }
    runs.set(self, run)
    return start(method, self, args, (outcome) => {
      if (run.outcome) return
      run.outcome = outcome
      if (outcome.failed) runs.delete(self)
      callAll(run.waiting.splice(0), (waiter) => waiter(outcome))
    })
  }

  return like(method, function (...args) {
    const callback = args.at(-1)
    if (isMethod(callback))
      return void join(this, args, ({ results }) => Reflect.apply(callback, this, results))
    return new Promise((resolve, reject) => {
      join(this, args, ({ failed, results }) => (failed ? reject(results[0]) : resolve(results[1])))
    })
  })
}
