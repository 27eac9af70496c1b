import { type Path, PathwireError, parsePath, pathOf } from '@pathwire/core'
import type { Bound } from './context'

/**
 * An app's own modifier. Returning `false` drops the event. `argument` is the text after the first dash.
 *
 * @example
 * createActions({ modifiers: { confirm: () => confirm('Sure?') } }) // click.confirm.send/account/delete
 */
export type Modifier = (context: { event: Event; element: Bound; argument: string }) => unknown

/** One `event.modifier/path` of a `data-action` attribute. */
export type Descriptor = [
  type: string,
  path: Path,
  /** The built-in modifiers, with the milliseconds of those that take some. */
  flags: Map<string, number>,
  keys: string[],
  custom: [modifier: Modifier, argument: string][],
]

const FLAG =
  /^(prevent|stop|once|self|window|document|outside|send|message|ctrl|alt|shift|meta|(debounce|throttle)-\d+)$/
const KEY = /^(.|f\d+|enter|esc|space|tab|backspace|delete|home|end|(page)?(up|down)|left|right)$/

/** The one name of a key, from a modifier or from `event.key`: ArrowUp is up, and Escape is esc. */
export const keyOf = (name = '') =>
  name
    .toLowerCase()
    .replace(/arrow|ape/, '')
    .replace(' ', 'space')

export const parseDescriptor = (text: string, modifiers: Record<string, Modifier> = {}): Descriptor => {
  const malformed = (problem: string) => new PathwireError('BAD_ROUTE', `data-action "${text}" ${problem}.`)
  const [head = '', path] = text.split(/(\/.*)/)
  const [type, ...words] = head.split('.')
  if (!type || !path) throw malformed('needs event.modifier/path')
  const flags: Descriptor[2] = new Map()
  const keys: string[] = []
  const custom: Descriptor[4] = []
  for (const word of words) {
    const [name = '', argument = ''] = word.split(/-(.*)/)
    if (Object.hasOwn(modifiers, name)) custom.push([modifiers[name] as Modifier, argument])
    else if (FLAG.test(word)) flags.set(name, +argument)
    else if (/^key/.test(type) && KEY.test(keyOf(word))) keys.push(keyOf(word))
    else throw malformed(`has an unknown modifier "${word}"`)
  }
  return [type, parsePath(path), flags, keys, custom]
}

/**
 * Builds a `data-action` value. Like `pathOf`, and it also escapes whitespace, which would start another action.
 *
 * @example
 * button.dataset.action = actionOf`click/invite/${'Ada L'}` // 'click/invite/Ada%20L'
 */
export const actionOf = (parts: TemplateStringsArray, ...values: (string | number)[]): string =>
  parts.reduce(
    (text, part, index) =>
      text + pathOf`${values[index - 1] ?? ''}`.slice(1).replace(/\s/g, encodeURIComponent) + part,
  )
