import { messageOf } from '../failure'

export type Keys = readonly string[]

/** What is wrong at one place of a config. It never quotes a value, which might be a secret. */
export class Fault extends Error {
  constructor(
    readonly keys: Keys,
    message: string,
  ) {
    super(message)
  }
}

export type Check = (value: unknown, keys: Keys) => void

export const isPlain = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && !!value && [Object.prototype, null].includes(Object.getPrototypeOf(value))

export const must =
  (holds: (value: unknown) => boolean, wanted: string): Check =>
  (value, keys) => {
    if (!holds(value)) throw new Fault(keys, `${keys.join('.') || 'A config'} must be ${wanted}.`)
  }

export const text = must((value) => typeof value === 'string' && value !== '', 'text that is not empty')
export const boolean = must((value) => typeof value === 'boolean', 'true or false, without quotes')
export const object = must(isPlain, 'an object, in { }')
export const wholeUpTo = (most: number) =>
  must(
    (value) => typeof value !== 'object' && /^\d+$/.test(String(value)) && Number(value) <= most,
    `a whole number from 0 to ${most}`,
  )

/** How many of their pairs of neighbouring letters two names share, from 0 to 1. */
const likeness = (...names: [string, string]) => {
  const [a = [], b = []] = names.map((name) => [...` ${name.toLowerCase()} `.matchAll(/(?=(..))/g)])
  return (2 * a.filter(([, pair]) => b.some(([, other]) => other === pair)).length) / (a.length + b.length)
}

/** An object with none but these keys. */
export const fields =
  (checks: Record<string, Check>, mayBeUndefined: (key: string) => boolean = () => true): Check =>
  (value, keys) => {
    object(value, keys)
    for (const [key, field] of Object.entries(value as object)) {
      if (!Object.hasOwn(checks, key)) {
        const known = Object.keys(checks)
        const [nearest = ''] = known.toSorted((a, b) => likeness(b, key) - likeness(a, key))
        const guess = likeness(nearest, key) >= 0.35 ? ` Did you mean "${nearest}"?` : ''
        const message = `Unknown key ${JSON.stringify(key)}.${guess} The keys are ${known.join(', ')}.`
        throw new Fault([...keys, key], message)
      }
      if (field !== undefined || !mayBeUndefined(key)) checks[key]?.(field, [...keys, key])
    }
  }

/**
 * Leaves a value to the package that takes it. That names no place in the file, so the value is tried again in
 * ever smaller parts, to find the innermost key that is refused alone.
 */
export const acceptedBy =
  (use: (value: never) => unknown): Check =>
  (value, keys) => {
    const refusal = (inner: Keys, part: unknown) => {
      try {
        use(inner.reduceRight((nested, key) => ({ [key]: nested }), part) as never)
        return undefined
      } catch (error) {
        return messageOf(error)
      }
    }
    const blame = (inner: Keys, part: unknown) => {
      const message = refusal(inner, part)
      if (message === undefined) return
      if (isPlain(part) && refusal(inner, {}) === undefined)
        for (const [key, child] of Object.entries(part)) blame([...inner, key], child)
      throw new Fault([...keys, ...inner], message)
    }
    blame([], value)
  }
