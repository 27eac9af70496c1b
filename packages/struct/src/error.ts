type Code =
  'BAD_DEFINITION' | 'BAD_OPERATOR' | 'BAD_SUPER' | 'BAD_SETTING' | 'ABSTRACT' | 'NO_OVERLOAD' | 'READ_ONLY'

export const structError = (code: Code, message: string, options?: ErrorOptions): TypeError =>
  Object.assign(new TypeError(message, options), { code })

export const badDefinition = (key: PropertyKey, problem: string): TypeError =>
  structError('BAD_DEFINITION', `${JSON.stringify(String(key))} ${problem}.`)

/** Calls every function even if one throws, then throws the first error. */
export const callAll = <Item>(items: Iterable<Item>, call: (item: Item) => void): void => {
  const errors: unknown[] = []
  for (const item of items) {
    try {
      call(item)
    } catch (error) {
      errors.push(error)
    }
  }
  if (errors.length) throw errors[0]
}
