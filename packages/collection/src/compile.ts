import { intern } from './literals'
import type { Parsed, Tag } from './parse'
import type { ParsedPath } from './parse-path'
import type { Route, Segment, Tags } from './types'

/** A route with all that a look-up needs worked out beforehand. */
export interface Compiled<Value> extends Parsed {
  readonly route: Route<Value>
  // Repeated from `route`, so that a look-up among many routes touches one object fewer.
  readonly paths: readonly Segment[]
  readonly tagRecord: Tags
  readonly value: Value
  readonly hasSteps: boolean
  readonly isGreedy: boolean
  /** The type word, or else the collection's default type. */
  readonly ownType: string | undefined
  readonly names: readonly string[]
  /** Whether a param is named `__proto__`, which an ordinary object would swallow. */
  readonly needsBareParams: boolean
  /** The tags that are compared between routes. */
  readonly conditions: readonly Tag[]
  readonly unfilterable: boolean
  readonly priority: number
  readonly order: number
}

// Every link of a route shares its segments and tags, so no caller may change them.
const segmentsOf = ({ parts }: ParsedPath) =>
  Object.freeze(parts.map(({ value, param }) => Object.freeze({ value, param })))

export const compile = <Value>(
  { type, tags, steps, path }: Parsed,
  value: Value,
  order: number,
  defaultType: string | undefined,
): Compiled<Value> => {
  const route: Route<Value> = Object.freeze({
    expression: path.token.expression,
    type,
    kind: path.endsInStar && type && defaultType ? 'greedy' : path.kind,
    tags: Object.freeze(
      Object.fromEntries(Array.from(tags, ([name, value]) => [name, value === true || intern(value)])),
    ),
    steps: steps.map(segmentsOf),
    paths: segmentsOf(path),
    shape: path.parts.map(({ key }) => key).join('/'),
    value,
  })
  const names = path.parts.flatMap(({ param, value }) => (param ? [intern(value)] : []))
  return {
    paths: route.paths,
    tagRecord: route.tags,
    value,
    hasSteps: steps.length > 0,
    names,
    needsBareParams: names.includes('__proto__'),
    ownType: type === undefined ? defaultType : intern(type),
    isGreedy: route.kind === 'greedy',
    unfilterable: tags.has('unfilterable'),
    route,
    type,
    tags,
    steps,
    path,
    conditions: [...tags].filter(
      ([name, value]) => name !== 'priority' && name !== 'unfilterable' && value !== '*',
    ),
    priority: Number(tags.get('priority') ?? 0),
    order,
  }
}
