import { type ErrorCode, type Json, type Path, PathwireError } from '@pathwire/core'
import { fault } from './errors'

/** Encodes at the time of the call, so that later changes to the object stay with the caller. */
export const encode = (
  value: unknown,
  path?: Path,
  replacer?: (key: string, value: unknown) => unknown,
): string => {
  let cause: unknown
  try {
    const json = JSON.stringify(value, replacer)
    if (json) return json
  } catch (error) {
    if (error instanceof PathwireError) throw error
    cause = error
  }
  throw fault(
    'BAD_VALUE',
    'This value is not JSON: it is undefined or a function, or holds a cycle or a BigInt.',
    path,
    cause,
  )
}

const refusing = (code: ErrorCode) => (whole: unknown, path?: Path) =>
  encode(whole, path, (key, value) => {
    const isLost =
      typeof value === 'number'
        ? !Number.isFinite(value)
        : code === 'BAD_QUERY' && (value instanceof RegExp || /undefined|function|symbol/.test(typeof value))
    if (!isLost) return value
    throw fault(
      code,
      `This value is not JSON: "${key}" is ${String(value)}. Give it a value, or leave it out.`,
      path,
    )
  })

/** JSON would make NaN and Infinity null, which in a merge patch removes the field. */
export const encodePatch = refusing('BAD_VALUE')

/** JSON would also drop an undefined field and make a RegExp {}, and so match what was not meant. */
export const encodeFilter = refusing('BAD_QUERY')

/** A whole number of the options as a field of a frame, where a wrong one would cost the session. */
export const whole = (name: string, value: number | undefined): number | null => {
  if (value === undefined) return null
  if (Number.isSafeInteger(value) && value >= 0) return value
  throw fault('BAD_VALUE', `${name} must be a whole number, 0 or more.`)
}

/** A longer delay would make a timer fire at once. */
export const timerMs = (ms: number): number => Math.min(ms, 2 ** 31 - 1)

/** A name as a field of a frame. */
export const name = (value: string): string => {
  if (typeof value === 'string' && value) return JSON.stringify(value)
  throw fault('BAD_VALUE', 'An id, a user or a role must be a string, and not empty.')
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
