/** How many items, from the start of a list, are before some point. */
export const partition = <Item>(items: readonly Item[], isBefore: (item: Item) => boolean): number => {
  let low = 0
  for (let high = items.length; low < high; ) {
    const middle = (low + high) >>> 1
    if (isBefore(items[middle] as Item)) low = middle + 1
    else high = middle
  }
  return low
}

export interface Entry<Value> {
  readonly key: string
  readonly value: Value
}

export interface SortedMap<Value> {
  set(key: string, value: Value): void
  delete(key: string): void
  /** The entries from `key` upwards, or those below it downwards. The map must not change meanwhile. */
  from(key: string, reverse?: boolean): Iterable<Entry<Value>>
}

const MAX_CHUNK = 512

/** Sorted chunks, none of them empty, so that a change moves few entries. */
export const createSortedMap = <Value>(): SortedMap<Value> => {
  const chunks: Entry<Value>[][] = []

  const locate = (key: string) => {
    const index = Math.max(partition(chunks, ([first]) => (first as Entry<Value>).key <= key) - 1, 0)
    const chunk = chunks[index] ?? []
    return { index, chunk, at: partition(chunk, (entry) => entry.key < key) }
  }

  return {
    set(key, value) {
      const { index, chunk, at } = locate(key)
      chunks[index] = chunk
      chunk.splice(at, chunk[at]?.key === key ? 1 : 0, { key, value })
      if (chunk.length > MAX_CHUNK) chunks.splice(index + 1, 0, chunk.splice(MAX_CHUNK / 2))
    },

    delete(key) {
      const { index, chunk, at } = locate(key)
      if (chunk[at]?.key !== key) return
      chunk.splice(at, 1)
      if (!chunk.length) chunks.splice(index, 1)
    },

    *from(key, reverse = false) {
      const step = reverse ? -1 : 1
      let { index, at } = locate(key)
      if (reverse) at--
      for (let chunk = chunks[index]; chunk; chunk = chunks[index]) {
        for (; at >= 0 && at < chunk.length; at += step) yield chunk[at] as Entry<Value>
        index += step
        at = reverse ? (chunks[index]?.length ?? 0) - 1 : 0
      }
    },
  }
}
