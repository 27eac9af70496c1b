import { PathwireError } from '@pathwire/core'
import { keyOf } from './key'

/**
 * The work that one filter or sort may put into one row, during which nothing else runs. It is enough for any one
 * field of any row, and for every field of a small one. A step is an item of an array, or four characters of a key.
 */
export class Budget {
  #steps: number

  constructor(json: string) {
    this.#steps = 1_000_000 + 5 * json.length
  }

  spend(steps: number): void {
    this.#steps -= steps
    if (this.#steps >= 0) return
    throw new PathwireError(
      'LIMIT',
      'This query has too many fields that reach into one very large value. Use fewer, or split the object.',
    )
  }

  keyOf(value: unknown): string {
    const key = keyOf(value)
    this.spend(key.length / 4)
    return key
  }
}
