import { isId, PathwireError, parsePath, segmentText } from '@pathwire/core'

/** A path's segments as a router or a web server knows them: unescaped, with an id still in its brackets. */
export const plainSegments = (path: string): string[] =>
  parsePath(path).segments.map((segment) =>
    isId(segment) ? `[${segmentText(segment)}]` : segmentText(segment),
  )

/** JSON would turn a form's file into `{}` without a word. */
export const refuseFiles = <Data>(data: Data): Data => {
  if (
    Object.values(data ?? {})
      .flat()
      .some((value) => value instanceof Blob && value.size)
  ) {
    throw new PathwireError('BAD_VALUE', 'A file needs its own handler.')
  }
  return data
}
