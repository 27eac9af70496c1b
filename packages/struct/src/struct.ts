import { createClass } from './create-class'
import { mixin, type Operator } from './operators'
import type { Definition, Derived } from './types'

interface Struct {
  <Parents extends object[], Own extends object>(
    ...sources: [...parents: Parents, definition: Definition<Parents, Own>]
  ): Derived<[...Parents, Own]>

  /**
   * Adds a modifier, for every definition from now on.
   *
   * @example
   * struct.mixin({ type: 'operator', name: 'frozen', factory: (_prototype, _name, value) => Object.freeze(value) })
   * struct({ 'static frozen defaults': { retries: 3 } })
   */
  mixin(operator: Operator): void
}

/**
 * Makes a class from parents and a definition whose keys may start with modifiers. The rightmost wins.
 *
 * @example
 * const Kettle = struct(EventEmitter, {
 *   'bindable degrees': { initial: 20 },
 *   boil() {
 *     this.degrees(100)
 *     this.emit('boiled')
 *   },
 * })
 */
export const struct = Object.assign((...sources: unknown[]) => createClass(sources), {
  mixin,
}) as unknown as Struct
