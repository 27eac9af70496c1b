import { isId, type Path, parsePath, parsePattern, pathOf, segmentText } from '@pathwire/core'
import type { RequestBuilder, Route, Router } from '@pathwire/router'
import type { Storm } from '@pathwire/storm'

/** The request header that says whether a pull or a collect is meant. Storm itself has one kind of responder. */
export const TYPE_HEADER = 'pathwire-route'

/** The failure of a responder that a collect reached but does not concern. It is no error of the collect. */
export const DECLINED = 'This route does not take part: its type, regex or tags do not match.'

/** The storm that each router's calls go out on. What comes back from there is an echo. */
export const remotes = new WeakMap<Router, object>()

/** What the bridge needs of a storm, whatever its contract. */
export type AnyStorm = Pick<Storm, 'id' | 'path'>

const escapeName = (text: string) => pathOf`${text}`

export const toStormPath = (segments: readonly string[]): string => segments.map(escapeName).join('') || '/'

export const toStormPattern = ({ paths }: Route<unknown>): Path =>
  parsePattern(paths.map(({ param, value }) => (param ? '/*' : escapeName(value))).join(''))

/**
 * Begins a call for a path that came over storm. Guards and routes see only the text of each segment, so
 * every spelling meets the same guards. An `[id]` fills a param but is never taken for a literal.
 */
export const callFor = (app: Router, path: string, data: unknown, sender: unknown): RequestBuilder => {
  const { segments } = parsePath(path)
  return app
    .request(segments.map(segmentText))
    .fromOutside()
    .where(({ paths }) => paths.every(({ param }, index) => param || !isId(segments[index])))
    .query(data)
    .with({ sender })
}
