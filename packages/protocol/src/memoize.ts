/** Remembers results by text, and forgets them all when it holds 4,096: bounded, and one look-up on a hit. */
export const memoize = <Value extends object>(compute: (text: string) => Value) => {
  const known = new Map<string, Value>()
  return (text: string): Value => {
    let value = known.get(text)
    if (!value) {
      value = compute(text)
      if (known.size >= 4096) known.clear()
      known.set(text, value)
    }
    return value
  }
}
