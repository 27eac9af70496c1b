import { isId, type Params, segmentText } from '@pathwire/core'
import { Address, type Callback, type Trailing, trailing } from './address'
import { type ChangeContext, type DataListenOptions, onDataChange } from './changes'
import type { Given, Patch, PathTypes, Received, TypeOf } from './contract'
import type { Listener, ListenOptions } from './listen'
import {
  type DeleteOptions,
  read,
  remove,
  type StoredObject,
  transact,
  type WriteOptions,
  write,
} from './objects'
import { type DataValidator, onValidate } from './responder'

type Data<Types, Claimed = unknown> = Received<TypeOf<Types, 'data'>, Claimed>
type Draft<Types, Claimed = unknown> = Received<Given<Types, 'data'>, Claimed>
type Written<Types, Claimed = unknown> = StoredObject<Data<Types, Claimed>>

/**
 * A path or a pattern. One that ends in an id is also an object, and has data.
 *
 * @example
 * await storm.path('/my/items/[1]/').setData({ name: 'Kettle' })
 */
export class StormPath<Types = Required<PathTypes>, Pattern extends string = string> extends Address<
  Types,
  Pattern
> {
  /** The text of its last segment, if that is an id. */
  get id(): string | undefined {
    const last = this.parsed.segments.at(-1)
    return last && isId(last) ? segmentText(last) : undefined
  }

  getData<Value>(done?: Callback<Data<Types, Value> | undefined>): Promise<Data<Types, Value> | undefined> {
    return read<Data<Types, Value> | undefined>(this.wire, this.parsed, (object) => object?.data(), done)
  }

  get<Value>(done?: Callback<Written<Types, Value> | undefined>): Promise<Written<Types, Value> | undefined> {
    return read<Written<Types, Value> | undefined>(this.wire, this.parsed, (object) => object, done)
  }

  /** Replaces or creates the object. It resolves once the store has committed. */
  setData(data: Draft<Types>, ...rest: Trailing<WriteOptions, Written<Types>>): Promise<Written<Types>> {
    return write(this.wire, 'set', this.parsed, data, ...trailing(rest))
  }

  /** Applies a JSON Merge Patch atomically, to an empty object if there is none. */
  updateData(
    patch: Patch<Data<Types>>,
    ...rest: Trailing<WriteOptions, Written<Types>>
  ): Promise<Written<Types>> {
    return write(this.wire, 'patch', this.parsed, patch, ...trailing(rest))
  }

  /** Reads, changes and writes, again and again until nobody came between. Returning `undefined` writes nothing. */
  transact<Value>(
    change: (
      current: Data<Types, Value> | undefined,
    ) => Draft<Types> | undefined | PromiseLike<Draft<Types> | undefined>,
    done?: Callback<Written<Types> | undefined>,
  ): Promise<Written<Types> | undefined> {
    return transact(this.wire, this.parsed, change, done)
  }

  deleteData(...rest: Trailing<DeleteOptions, void>): Promise<void> {
    const [options, done] = trailing(rest)
    return remove(this.wire, this.parsed, options, done)
  }

  /** A deletion's value is `undefined`. */
  onDataChange<Value>(
    handler: (value: Data<Types, Value> | undefined, context: ChangeContext<Params<Pattern>>) => unknown,
    options: DataListenOptions = {},
  ): Listener {
    return onDataChange(this.wire, this.parsed, handler, options)
  }

  /** Judges the whole resulting value of every write; that of a deletion is `undefined`. */
  onValidateData<Value>(
    handler: (
      data: Draft<Types, Value> | undefined,
      path: string,
      validator: DataValidator<Draft<Types, Value>, Params<Pattern>, Data<Types, Value>>,
    ) => unknown,
    options: ListenOptions = {},
  ): Listener {
    return onValidate(this.wire, this.parsed, 'data', handler as never, options)
  }
}
