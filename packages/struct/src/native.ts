import { structError } from './error'
import { type Class, chainOf, labelOf, type Method } from './reflect'

/** How a parent that struct did not make takes part in `new`. */
export interface Native {
  Parent: Class
  /** Makes the object, where only the parent can. */
  allocate?(args: unknown[], Target: Class): object
  /** What a constructor's `_super` does. */
  initialise: Method
}

type ChoosesArguments = Class & { __superArguments?(...args: unknown[]): unknown[] }

const sourceOf = (value: object) => Function.prototype.toString.call(value)
const isBuiltIn = (Parent: object) => /\{\s*\[native code\]\s*\}\s*$/.test(sourceOf(Parent))
const isCallable = (Parent: Class) => !/^class\b/.test(sourceOf(Parent)) && !isBuiltIn(Parent)

/** Whether its instances have inner slots, which a prototype cannot lend to another object. */
export const needsOwnObject = (Parent: Class): boolean => chainOf(Parent).some(isBuiltIn)

const adopt = (self: object, made: unknown) => {
  if (made !== self && typeof made === 'object' && made) {
    Object.defineProperties(self, Object.getOwnPropertyDescriptors(made))
  }
}

/** Runs the constructor of a parent on an object that exists already; a `class` can only hand over its fields. */
export const initialiseAs = (Parent: Class, self: object, args: unknown[]): void =>
  adopt(self, isCallable(Parent) ? Reflect.apply(Parent, self, args) : Reflect.construct(Parent, args))

/** For the built-ins that can be made empty and filled later: how to move one's content into another. */
const fillerOf = (Parent: unknown): ((self: object, made: never) => void) | undefined => {
  if (Parent === Map) {
    return (self, made: Map<unknown, unknown>) => {
      for (const [key, value] of made) (self as typeof made).set(key, value)
    }
  }
  if (Parent === Set) {
    return (self, made: Set<unknown>) => {
      for (const value of made) (self as typeof made).add(value)
    }
  }
  if (Parent === Array) return adopt
  const errors: unknown[] = [Error, TypeError, RangeError, SyntaxError, ReferenceError, EvalError, URIError]
  if (!errors.includes(Parent)) return undefined
  // In some engines `stack` is an accessor that works on its own error only.
  return (self, made: Error) => {
    adopt(self, made)
    Object.defineProperty(self, 'stack', { value: made.stack, writable: true, configurable: true })
  }
}

/** `this` does not exist until a `class` has made it, so its constructor has run before `__construct` starts. */
const constructedFirst = (Parent: Class): Native => {
  const received = new WeakMap<object, unknown[]>()
  return {
    Parent,
    allocate(args, Target) {
      const chosen = (Target as ChoosesArguments).__superArguments?.(...args)
      const self = Reflect.construct(Parent, chosen ?? args, Target)
      if (!chosen) received.set(self, args)
      return self
    },
    initialise(...args) {
      const given = received.get(this) ?? args
      received.delete(this)
      if (args.every((arg, index) => Object.is(arg, given[index]))) return
      throw structError(
        'BAD_SUPER',
        `${labelOf(Parent)} has been constructed already, with other arguments than _super was given. ` +
          "Return its arguments from 'static __superArguments', and call _super() with none.",
      )
    },
  }
}

export const nativeOf = (Parent: Class): Native => {
  const fill = fillerOf(Parent)
  if (fill) {
    return {
      Parent,
      allocate: (_args, Target) => Reflect.construct(Parent, [], Target),
      initialise(...args) {
        // An error is made as the subclass, so that its stack has that name and starts at the caller of `new`.
        const Target =
          Parent.prototype instanceof Error || Parent === (Error as unknown) ? this.constructor : Parent
        fill(this, Reflect.construct(Parent, args, Target) as never)
      },
    }
  }
  if (!isCallable(Parent)) return constructedFirst(Parent)
  return {
    Parent,
    initialise(...args) {
      initialiseAs(Parent, this, args)
    },
  }
}
