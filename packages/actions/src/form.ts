import type { Bound, FormValues } from './context'

/** The fields of the form that is being submitted, or that the element belongs to or lies in. */
export const valuesOf = (element: Bound, event: Event): FormValues => {
  const form = [event.target, (element as HTMLInputElement).form, element.closest('form')].find(
    (form) => form instanceof HTMLFormElement,
  )
  const fields = new FormData(form, (event as SubmitEvent).submitter)
  return Object.fromEntries(
    [...fields].map(([name, value]) => [name, fields.getAll(name).length > 1 ? fields.getAll(name) : value]),
  )
}
