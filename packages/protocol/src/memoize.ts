/** Remembers results by text, and forgets them all when it holds `most`: bounded, and one look-up on a hit. */
export const memoize = <Value extends object>(compute: (text: string) => Value, most = 4096) => {
  const known = new Map<string, Value>()
  return (text: string): Value => {
    let value = known.get(text)
    if (!value) {
      value = compute(text)
      if (known.size >= most) known.clear()
      known.set(text, value)
    }
    return value
  }
}
