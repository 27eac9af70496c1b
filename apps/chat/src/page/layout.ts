import { path } from './connection'
import { $ } from './dom'

/** On a narrow screen the rooms and the people are drawers. */
export const closePanel = () => {
  const { panel } = document.body.dataset
  delete document.body.dataset.panel
  if (panel && !$('#room').matches(':focus-within')) $(`#${panel}-opener`).focus()
}

path.open('/panel/open/:panel').click((panel) => {
  document.body.dataset.panel = panel
  $(`#${panel}-panel`).focus()
})
path.open('/panel/close').click(closePanel).keydown(closePanel).on('focusin', closePanel)

path.open('/dismiss').click(({ element }) => element.parentElement?.remove())
