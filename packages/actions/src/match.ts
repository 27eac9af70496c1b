import { isId, isWildcard, type Path } from '@pathwire/core'

/** Whether a pattern matches a path. A page opens few routes, so core's index would not be worth its bytes. */
export const matches = (pattern: Path, { segments }: Path): boolean =>
  (pattern.segments.at(-1) === '**' || pattern.segments.length === segments.length) &&
  pattern.segments.every(
    (segment, index) =>
      segment === '**' ||
      segment === segments[index] ||
      (isWildcard(segment) && (isId(segment) ? isId(segments[index]) : index in segments)),
  )
