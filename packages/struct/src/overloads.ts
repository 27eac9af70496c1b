import { structError } from './error'
import type { Member } from './member'
import { define, flag, labelOf, type Method } from './reflect'

const tables = new WeakMap<Method, ReadonlyMap<number, Method>>()

/** The versions of an overloaded method, by arity; undefined for any other value. */
export const overloadsOf = (method: unknown): ReadonlyMap<number, Method> | undefined =>
  tables.get(method as Method)

/** One method that picks among its versions by the number of arguments. */
export const overload = ({ Class, name }: Member, byArity: ReadonlyMap<number, Method>): Method => {
  const dispatch: Method = function (...args) {
    const method = byArity.get(args.length)
    if (method) return Reflect.apply(method, this, args)
    const arities = [...byArity.keys()].sort((a, b) => a - b).join(', ')
    throw structError(
      'NO_OVERLOAD',
      `${labelOf(Class)}.${String(name)} takes ${arities.replace(/, (\d+)$/, ' or $1')} arguments, not ${args.length}.`,
    )
  }
  define(dispatch, 'name', { value: String(name) })
  tables.set(dispatch, byArity)
  return flag(dispatch, [...byArity.values()].flatMap(Object.keys))
}
