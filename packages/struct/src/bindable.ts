import { callAll } from './error'
import { flag, type Method, perObject } from './reflect'

type Listener = (value: unknown, previous: unknown) => void

/** Optional: `bindable` members work without it. It is here for code that calls `Bindable.apply(this)`. */
export function Bindable(this: object): void {}

/** A getter that gives each instance its own copy of an explicit accessor, with `subscribe`. */
export const bindable = (accessor: Method, words: string[]): ((this: object) => Method) => {
  const boundTo = perObject((self) => {
    const subscriptions = new Set<{ listener: Listener }>()
    const pending: (() => void)[] = []
    const read = () => Reflect.apply(accessor, self, [])

    const bound = (...args: unknown[]) => {
      if (!args.length || !subscriptions.size) return Reflect.apply(accessor, self, args)
      const previous = read()
      Reflect.apply(accessor, self, args)
      const value = read()
      if (Object.is(value, previous)) return undefined

      // A write by a listener waits its turn, so that every listener hears the latest value last.
      const announcing = pending.length > 0
      for (const one of subscriptions)
        pending.push(() => subscriptions.has(one) && one.listener(value, previous))
      if (announcing) return undefined
      try {
        return callAll(pending, (announce) => announce())
      } finally {
        pending.length = 0
      }
    }

    const subscribe = (listener: Listener) => {
      const subscription = { listener }
      subscriptions.add(subscription)
      return () => void subscriptions.delete(subscription)
    }
    return Object.defineProperty(flag(bound, words), 'subscribe', { value: subscribe })
  })

  return function () {
    return boundTo(this)
  }
}
