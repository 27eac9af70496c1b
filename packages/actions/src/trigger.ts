import type { Bound } from './context'
import type { Descriptor } from './descriptor'

/** Calls `handle` each time the descriptor's event happens, until `signal` aborts. */
export const trigger = (
  [type, , flags]: Descriptor,
  element: Bound,
  signal: AbortSignal,
  handle: (event: Event) => void,
): void => {
  const fire = () => signal.aborted || handle(new Event(type))
  // Waiting a microtask lets the script that created the binder open its routes.
  if (type === 'load') queueMicrotask(fire)
  else if (type === 'visible') {
    const observer = new IntersectionObserver(
      (entries) => entries.some((entry) => entry.isIntersecting) && fire(),
    )
    observer.observe(element)
    signal.onabort = () => observer.disconnect()
  } else {
    // Capturing keeps the click that opens a menu from also counting as a click outside it.
    const capture = flags.has('outside')
    const target = flags.has('window') ? window : capture || flags.has('document') ? document : element
    target.addEventListener(type, handle, { capture, signal })
  }
}
