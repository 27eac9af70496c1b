import type { Bound } from './context'
import type { Descriptor } from './descriptor'
import type { Dispatcher } from './dispatcher'
import { noRoute, type Report } from './failure'
import { accepts, hrefOf } from './filter'
import { valuesOf } from './form'
import { trigger } from './trigger'

/** Gives one descriptor of one element its effect. Modifiers apply in the order below, however they are written. */
export const bind = (
  descriptor: Descriptor,
  element: Bound,
  signal: AbortSignal,
  dispatcher: Dispatcher,
  report: Report,
): void => {
  const [type, path, flags, , custom] = descriptor
  let reported = false
  let quietUntil = 0
  let timer: ReturnType<typeof setTimeout> | undefined

  trigger(descriptor, element, signal, (event) => {
    if (!accepts(descriptor, element, event)) return
    const submitted = type === 'submit' && event.target
    const handled = flags.has('send') || flags.has('message') || dispatcher.find(path, type).length
    if (flags.has('prevent') || (handled && !flags.has('outside') && (submitted || hrefOf(event) === '#'))) {
      event.preventDefault()
    }
    if (flags.has('stop')) event.stopPropagation()
    if (!handled) {
      if (!reported) report(noRoute(type, path.text), element)
      reported = true
      return
    }
    if (event.timeStamp < quietUntil) return
    if (custom.some(([modifier, argument]) => modifier({ event, element, argument }) === false)) return
    quietUntil = event.timeStamp + (flags.get('throttle') ?? 0)

    const run = () => {
      if (signal.aborted) return
      if (flags.has('once')) quietUntil = Infinity
      const formData = valuesOf(element, event)
      dispatcher.act([element, submitted, event], () => {
        dispatcher.fire(path, type, { event, element, formData })
        if (flags.has('send')) dispatcher.transmit('request')(path.text, formData)
        if (flags.has('message')) dispatcher.transmit('message')(path.text, formData)
      })
    }
    clearTimeout(timer)
    if (flags.has('debounce')) timer = setTimeout(run, flags.get('debounce'))
    else run()
  })
}
