import type { Bound } from './context'

/** Where a binder looks for `data-action`. */
export type Root = Document | Element | ShadowRoot

/**
 * Calls `bind` for each descriptor on each element below `root`, now and later, with a signal that aborts when
 * either goes away. Returns a function to name the event types that must never overtake a change of the DOM.
 */
export const observe = (
  root: Root,
  signal: AbortSignal,
  bind: (element: Bound, descriptor: string, signal: AbortSignal) => void,
): ((type: string) => void) => {
  const bound = new Map<Bound, Map<string, AbortController>>()
  const watched = new WeakSet<Node>()
  const awaited = new Set<string>()

  const inside = (node: Node | undefined): boolean =>
    node instanceof Node && (root.contains(node) || inside((node.getRootNode() as ShadowRoot).host))

  const sync = (element: Bound) => {
    const text = element.getAttribute('data-action')
    const wanted: string[] = (text && !signal.aborted && inside(element) && text.match(/\S+/g)) || []
    const bindings = bound.get(element) ?? new Map<string, AbortController>()
    for (const [descriptor, binding] of bindings) {
      if (wanted.includes(descriptor)) continue
      bindings.delete(descriptor)
      binding.abort()
    }
    for (const descriptor of wanted) {
      if (bindings.has(descriptor)) continue
      const binding = new AbortController()
      bindings.set(descriptor, binding)
      bind(element, descriptor, binding.signal)
    }
    if (bindings.size) bound.set(element, bindings)
    else bound.delete(element)
  }

  const scan = (node: Node) => {
    for (const element of [node, ...((node as Root).querySelectorAll?.('*') ?? [])] as Bound[]) {
      const name = element.localName
      if (!name) continue
      sync(element)
      if (element.shadowRoot) watch(element.shadowRoot)
      // An element whose class is defined later gets its shadow root then, which no observer reports.
      else if (/-/.test(name) && !awaited.has(name)) {
        awaited.add(name)
        // A few names with a dash, such as SVG's font-face, can never be defined.
        customElements.whenDefined(name).then(
          () => watch(root),
          () => {},
        )
      }
    }
  }

  const watch = (tree: Root) => {
    if (signal.aborted) return
    watched.add(tree)
    observer.observe(tree, { subtree: true, childList: true, attributeFilter: ['data-action'] })
    scan(tree)
  }

  const update = (records: MutationRecord[]) => {
    for (const { target, addedNodes, removedNodes } of records) {
      if (target instanceof Element) sync(target as Bound)
      for (const node of [...removedNodes, ...addedNodes]) scan(node)
    }
  }
  const observer = new MutationObserver(update)

  // Runs while an event is on its way down, so a listener bound here is still in time for it.
  const catchUp = (event: Event) => {
    update(observer.takeRecords())
    for (const { shadowRoot } of event.composedPath() as Element[]) {
      if (shadowRoot && !watched.has(shadowRoot)) watch(shadowRoot)
    }
  }
  const expect = (type: string) =>
    root.addEventListener(type, catchUp, { capture: true, passive: true, signal })

  signal.onabort = () => {
    observer.disconnect()
    for (const [element] of bound) sync(element)
  }
  // The last two cross shadow boundaries, and come before events that do not, such as change and mouseenter.
  for (const type of ['click', 'submit', 'focusin', 'pointerover']) expect(type)
  watch(root)
  return expect
}
