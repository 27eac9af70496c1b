import { assertConcrete } from './abstract'
import { applyDefinition } from './definition'
import { structError } from './error'
import { initialiseAs, type Native, nativeOf, needsOwnObject } from './native'
import { type Class, chainOf, define, isPlain, labelOf, lookUp, type Method } from './reflect'
import { defineSuper } from './super'

/** What `new` does for a class before it calls `__construct`. */
interface Plan {
  /** The nearest native class among its first parents. */
  base: Native | undefined
  /** Native classes that were mixed in. */
  others: Class[]
}

const plans = new WeakMap<object, Plan>()
/** Stand-ins for a `__construct` that no definition gave. They never displace a real one. */
const standIns = new WeakSet<object>()

const isClass = (value: unknown): value is Class => typeof value === 'function' && Boolean(value.prototype)

const inherits = (Class: Class, Parent: Class) => Class.prototype instanceof Parent

function extend(this: Class, ...sources: unknown[]): Class {
  return createClass([this, ...sources])
}

const emptyClass = (Parent: Class | undefined, plan: Plan): Class => {
  const Class = class {
    constructor(...args: unknown[]) {
      assertConcrete(new.target)
      const self = plan.base?.allocate?.(args, new.target) ?? this
      for (const Other of plan.others) initialiseAs(Other, self, args)
      // Not `self.__construct`: below a native subclass, that one's turn comes after the subclass's constructor.
      Reflect.apply((Class.prototype as { __construct: Method }).__construct, self, args)
      // biome-ignore lint/correctness/noConstructorReturn: a native parent makes the object itself
      return self
    }
  } as Class
  plans.set(Class, plan)
  define(Class, 'name', { value: '' })
  if (Parent) {
    Object.setPrototypeOf(Class, Parent)
    Object.setPrototypeOf(Class.prototype, Parent.prototype)
  }
  if (!Parent || !plans.has(Parent)) {
    const standIn = plan.base?.initialise ?? (() => {})
    standIns.add(standIn)
    define(Class.prototype, '__construct', { value: standIn })
    define(Class, 'extend', { value: extend })
    defineSuper(Class.prototype)
    defineSuper(Class)
  }
  return Class
}

/** Copies what an object has and inherits, short of the ancestors that the target has too. */
const copy = (from: object, to: object, skip: (name: PropertyKey, value: unknown) => boolean) => {
  const shared = chainOf(to)
  for (const source of chainOf(from).reverse()) {
    if (shared.includes(source)) continue
    for (const name of Reflect.ownKeys(source)) {
      const descriptor = lookUp(source, name) ?? {}
      if (!skip(name, descriptor.value)) define(to, name, descriptor)
    }
  }
}

const notStatics: PropertyKey[] = ['name', 'length', 'prototype', 'arguments', 'caller']

const copyClass = (From: Class, To: Class, keeps = (_home: object, _name: PropertyKey) => false) => {
  copy(From, To, (name, value) => notStatics.includes(name) || value === extend || keeps(To, name))
  copy(From.prototype, To.prototype, (name, value) => {
    // A native class runs the constructors above it by itself.
    if (name === '__construct' && (!plans.has(From) || standIns.has(value as object))) return true
    return name === 'constructor' || keeps(To.prototype, name)
  })
}

const mixClass = (Mixin: Class, Class: Class, plan: Plan) => {
  const { base, others } = plans.get(Mixin) ?? { base: { Parent: Mixin }, others: [] }
  for (const Other of base ? [base.Parent, ...others] : others) {
    if (inherits(Class, Other) || plan.others.includes(Other)) continue
    if (needsOwnObject(Other)) {
      throw structError('BAD_DEFINITION', `${labelOf(Other)} cannot be mixed in; make it the first class.`)
    }
    plan.others.push(Other)
  }
  copyClass(Mixin, Class)
}

/** Whether the first class gave a class this member. */
const hasFromParent = (home: object, name: PropertyKey) =>
  chainOf(home).some((one) => Object.hasOwn(one, name) && !standIns.has(lookUp(one, name)?.value))

export const createClass = (sources: unknown[]): Class => {
  const wrong = sources.findIndex((source) => !isClass(source) && !isPlain(source))
  if (wrong >= 0) {
    throw structError(
      'BAD_DEFINITION',
      `Each parent must be a class or a plain object; number ${wrong + 1} is not.`,
    )
  }
  const first = sources.findIndex(isClass)
  const Parent = sources[first] as Class | undefined
  const { base = Parent && !plans.has(Parent) ? nativeOf(Parent) : undefined, others = [] } =
    (Parent && plans.get(Parent)) ?? {}
  const plan = { base, others: [...others] }
  const Class = emptyClass(Parent, plan)

  // Objects to the left of the first class lose to it, though it lies behind them in the prototype chain.
  if (first > 0) copyClass(createClass([...sources.slice(0, first), {}]), Class, hasFromParent)
  for (let index = first + 1; index < sources.length; index++) {
    const source = sources[index] as object
    if (isClass(source)) mixClass(source, Class, plan)
    else applyDefinition(Class, source, index < sources.length - 1)
  }
  return Class
}
