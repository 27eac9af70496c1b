/** What keeps every `add` and every look-up short, and the stack shallow, whatever the input. */
export const limits = {
  expressionLength: 16_384,
  segments: 256,
  alternatives: 256,
  nesting: 256,
  links: 1_024,
}
