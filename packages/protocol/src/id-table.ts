type Id = number | string

/**
 * Short-lived values by their rising ids. A `Map` that fills and empties this fast builds a new table every few
 * entries, and its old tables keep dead values alive: under 64 requests in flight that was half of a hub's CPU.
 * Here a value sits in the slot of its id, and only one whose slot is taken goes into a `Map`.
 */
export class IdTable<Value extends { readonly id: Id }> {
  size = 0
  readonly #slots: (Value | undefined)[] = []
  readonly #others = new Map<Id, Value>()
  readonly #mask: number

  /** `slots` is a power of two. Each costs 8 bytes, once the ids have got that far. */
  constructor(slots: number) {
    this.#mask = slots - 1
  }

  get(id: Id): Value | undefined {
    const value = this.#slots[+id & this.#mask]
    return value?.id === id ? value : this.#others.get(id)
  }

  /** Replaces a value that has the same id. */
  add(value: Value): this {
    const slot = +value.id & this.#mask
    this.delete(value.id)
    if (this.#slots[slot]) this.#others.set(value.id, value)
    else this.#slots[slot] = value
    this.size++
    return this
  }

  delete(id: Id): boolean {
    const slot = +id & this.#mask
    if (this.#slots[slot]?.id === id) this.#slots[slot] = undefined
    else if (!this.#others.delete(id)) return false
    this.size--
    return true
  }

  /** A copy, in the order of the ids if they are numbers. */
  values(): Value[] {
    return [...this.#slots, ...this.#others.values()]
      .filter((value) => value !== undefined)
      .sort((a, b) => +a.id - +b.id)
  }
}
