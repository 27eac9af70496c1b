import { type Json, PathwireError } from '@pathwire/core'

/** Encodes at the time of the call, so that later changes to the object stay with the caller. */
export const encode = (
  value: unknown,
  path?: string,
  replacer?: (key: string, value: unknown) => unknown,
): string => {
  let cause: unknown
  try {
    const json = JSON.stringify(value, replacer)
    if (json !== undefined) return json
  } catch (error) {
    cause = error
  }
  const message = 'This value is not JSON: it is undefined or a function, or holds a cycle, a BigInt or NaN.'
  throw new PathwireError('BAD_VALUE', message, { path, cause })
}

/** JSON would make NaN and Infinity null, which in a merge patch removes the field. */
export const encodePatch = (patch: unknown, path?: string): string =>
  encode(patch, path, (_, value) => {
    if (typeof value === 'number' && !Number.isFinite(value)) throw new RangeError(`${value}`)
    return value
  })

/** A whole number of the options as a field of a frame, where a wrong one would cost the session. */
export const whole = (name: string, value: number | undefined): number | null => {
  if (value === undefined) return null
  if (Number.isSafeInteger(value) && value >= 0) return value
  throw new PathwireError('BAD_VALUE', `${name} must be a whole number, 0 or more.`)
}

/** A longer delay would make a timer fire at once. */
export const timerMs = (ms: number): number => Math.min(ms, 2 ** 31 - 1)

/** A name as a field of a frame. */
export const name = (value: string): string => {
  if (typeof value === 'string' && value) return JSON.stringify(value)
  throw new PathwireError('BAD_VALUE', 'An id, a user or a role must be a string that is not empty.')
}

/**
 * Builds a JSON object field by field.
 *
 * @example
 * rooms.getOrCreateChild(new APJson().set('name', 'Lobby'))
 */
export class APJson {
  readonly #fields: Map<string, Json>

  constructor(fields: Record<string, Json> = {}) {
    this.#fields = new Map(Object.entries(fields))
  }

  get(key: string): Json | undefined {
    return this.#fields.get(key)
  }

  set(key: string, value: Json): this {
    this.#fields.set(key, value)
    return this
  }

  toJSON(): Record<string, Json> {
    return Object.fromEntries(this.#fields)
  }
}
