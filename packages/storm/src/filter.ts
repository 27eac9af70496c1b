import { type Path, PathwireError } from '@pathwire/core'
import { encode } from './values'

/** JSON would drop an undefined field, make NaN null and a RegExp {}, and so match what was not meant. */
export const encodeFilter = (filter: unknown, { text: path }: Path): string => {
  let problem: string | undefined
  const json = encode(filter, path, (key, value) => {
    const type = typeof value
    const isJson =
      type === 'number'
        ? Number.isFinite(value)
        : !['undefined', 'function', 'symbol'].includes(type) && !(value instanceof RegExp)
    if (!isJson)
      problem = `"${key}" is ${String(value)}, which is not JSON. Give it a value, or leave it out.`
    return value
  })
  if (problem) throw new PathwireError('BAD_QUERY', problem, { path })
  return json
}
