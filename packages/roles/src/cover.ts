import { isId, type Path, shapeOf } from '@pathwire/core'

/** What a rule or a scope covers: its segments without param names, and without a last `**`, which is implied. */
export type Prefix = readonly string[]

export const prefixOf = ({ segments }: Path): Prefix =>
  (segments.at(-1) === '**' ? segments.slice(0, -1) : segments).map(shapeOf)

/** Whether a segment of a prefix matches all that another segment, literal or wildcard, stands for. */
export const includes = (outer: string, inner: string | undefined): boolean =>
  inner !== undefined && (outer === inner || outer === '*' || (outer === '[*]' && isId(inner)))

/** Whether some path is covered by both. */
export const overlaps = (a: Prefix, b: Prefix): boolean =>
  a.every((segment, index) => {
    const other = b[index]
    return other === undefined || includes(segment, other) || includes(other, segment)
  })

/** Whether a prefix covers a concrete path, or all that another prefix covers. */
export const covers = (prefix: Prefix, segments: readonly string[]): boolean =>
  prefix.every((segment, index) => includes(segment, segments[index]))
