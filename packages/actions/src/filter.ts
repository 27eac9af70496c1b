import type { Bound } from './context'
import { type Descriptor, keyOf } from './descriptor'

const HELD = ['ctrl', 'alt', 'shift', 'meta'] as const

/** The target of the link that a click would follow. */
export const hrefOf = (event: Event) =>
  event.type === 'click' &&
  (event.composedPath() as Element[]).find((node) => node.localName === 'a')?.getAttribute('href')

/** Whether an event is one that the descriptor asks for. Any other is left untouched. */
export const accepts = ([, , flags, keys]: Descriptor, element: Bound, fired: Event): boolean => {
  const event = fired as KeyboardEvent & MouseEvent
  const key = keyOf(event.key)
  if (flags.has('self') && event.target !== element) return false
  if (flags.has('outside') && event.composedPath().includes(element)) return false
  // Safari ends a composition before its last keydown, which only the code 229 gives away.
  if (keys.length && (event.isComposing || event.keyCode === 229 || !keys.includes(key))) return false
  if (keys.length || HELD.some((name) => flags.has(name))) {
    // Whether a sign such as ? takes Shift depends on the keyboard.
    return HELD.every(
      (name) => flags.has(name) === event[`${name}Key`] || (name === 'shift' && /^\W$/.test(key)),
    )
  }
  // Opening a real link in a new tab or window is the browser's business.
  return (hrefOf(event) || '#') === '#' || !(event.button || HELD.some((name) => event[`${name}Key`]))
}
