/** The element that the page's own markup is known to have. */
export const $ = <Found extends Element = HTMLElement>(selector: string, within: ParentNode = document) =>
  within.querySelector(selector) as Found

export const clone = (template: string) =>
  $<HTMLTemplateElement>(`#${template}-template`).content.firstElementChild?.cloneNode(true) as HTMLElement

/** Sets the text of elements, by selector. What is unchanged is left alone, and so is a selection in it. */
export const fill = (within: ParentNode, texts: Record<string, string>) => {
  for (const [selector, text] of Object.entries(texts)) {
    const element = $(selector, within)
    if (element.textContent !== text) element.textContent = text
  }
}

/** Gives a button its action, or hides it if there is none. */
export const offer = (button: HTMLElement, action: string | false | undefined) => {
  button.hidden = !action
  if (action && button.dataset.action !== action) button.dataset.action = action
}

export const showPerson = (within: HTMLElement, name: string) => {
  const letters = [...name]
  const hue = letters.reduce((sum, letter) => (sum * 31 + (letter.codePointAt(0) ?? 0)) % 360, 0)
  fill(within, { '.avatar': letters[0]?.toUpperCase() ?? '', '.name': name })
  within.style.setProperty('--hue', `${hue}`)
}

/** Makes a list show these items. An element stays with its item's id, and so keeps the focus. */
export const showList = <Item extends { id: string }>(
  list: HTMLElement,
  template: string,
  items: Item[],
  show: (element: HTMLElement, item: Item, index: number) => void,
) => {
  const old = new Map([...list.children].map((child) => [(child as HTMLElement).dataset.id, child]))
  const ids = new Set<string | undefined>(items.map(({ id }) => id))
  for (const [id, element] of old) if (!ids.has(id)) element.remove()
  let next = list.firstElementChild
  items.forEach((item, index) => {
    const element = (old.get(item.id) ?? clone(template)) as HTMLElement
    element.dataset.id = item.id
    show(element, item, index)
    if (element === next) next = element.nextElementSibling
    else list.insertBefore(element, next)
  })
}
