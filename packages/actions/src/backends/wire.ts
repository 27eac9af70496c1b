import { PathwireError, parsePath, segmentText } from '@pathwire/core'

/** A path's segments as a router or a web server knows them: text, without escapes or an id's brackets. */
export const plainSegments = (path: string): string[] => parsePath(path).segments.map(segmentText)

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
