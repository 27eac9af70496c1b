import { type Path, paramName, segmentText } from './path'

type NameIn<Segment> = Segment extends `[:${infer Name}]` | `:${infer Name}` ? [Name] : []

/** The names that a pattern captures, in order: `['room']` for `'/chat/[:room]/*'`. */
export type ParamNames<Pattern extends string> = Pattern extends `${infer Head}/${infer Tail}`
  ? [...NameIn<Head>, ...ParamNames<Tail>]
  : NameIn<Pattern>

/** The params that a pattern captures, from its literal: `{ room: string }` for `'/chat/[:room]/*'`. */
export type Params<Pattern extends string> = string extends Pattern
  ? Record<string, string>
  : { [Name in ParamNames<Pattern>[number]]: string }

/** The names and texts that a pattern captures from a path that it matches, in order. */
export const captures = (pattern: Path, path: Path): [name: string, text: string][] =>
  pattern.segments.flatMap((segment, index) => {
    const name = paramName(segment)
    return name ? [[name, segmentText(path.segments[index] ?? '')]] : []
  })
