import { define, like, type Method } from './reflect'

interface Call {
  self: object
  parent: Method
  outer: Call | undefined
}

// The calls in progress live here and not on instances, which so stay clean and may be frozen. The ESM and the
// CJS copy of this package share them, since a class of one may extend a class of the other.
const registry = globalThis as { [key: symbol]: { innermost?: Call } | undefined }
const key = Symbol.for('pathwire.struct.calls')
registry[key] ??= {}
const calls = registry[key]

/** Wraps a method so that `this._super` is the parent's version while it runs. */
export const withSuper = (method: Method, parent: Method): Method =>
  like(method, function (...args) {
    const outer = calls.innermost
    calls.innermost = { self: this, parent, outer }
    try {
      return Reflect.apply(method, this, args)
    } finally {
      calls.innermost = outer
    }
  })

function get(this: object): Method | undefined {
  let call = calls.innermost
  while (call && call.self !== this) call = call.outer
  return call && Function.prototype.bind.call(call.parent, this)
}

export const defineSuper = (home: object): void => define(home, '_super', { get })
