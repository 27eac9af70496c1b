import { escapeText } from '@pathwire/store'

/** What one transaction knows of a table, by collection and key. */
export interface Lookups<Found> {
  /** Says that `get` will be asked for this, so that one statement can read a collection's keys together. */
  expect(collection: string, key: string): void
  get(collection: string, key: string): Found | undefined
  /** Notes a change, which need not have reached the table yet. */
  set(collection: string, key: string, found: Found | undefined): void
}

/** `read` gets the escaped keys as a JSON array, and gives what it finds with the key's place in that array. */
export const createLookups = <Found>(
  read: (collection: string, keys: string) => [at: number, found: Found][],
): Lookups<Found> => {
  const collections = new Map<string, { expected: string[]; known: Map<string, Found | undefined> }>()

  const stateOf = (collection: string) => {
    let state = collections.get(collection)
    if (!state) {
      state = { expected: [], known: new Map() }
      collections.set(collection, state)
    }
    return state
  }

  return {
    expect: (collection, key) => void stateOf(collection).expected.push(key),

    get(collection, key) {
      const { expected, known } = stateOf(collection)
      if (!known.has(key)) {
        const keys = [key, ...expected.splice(0)].filter((one) => !known.has(one))
        for (const one of keys) known.set(one, undefined)
        for (const [at, found] of read(collection, JSON.stringify(keys.map(escapeText))))
          known.set(keys[at] as string, found)
      }
      return known.get(key)
    },

    set: (collection, key, found) => void stateOf(collection).known.set(key, found),
  }
}
