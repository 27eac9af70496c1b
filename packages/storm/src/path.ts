import { isId, type Params, segmentText } from '@pathwire/core'
import { Address, type Callback, type Trailing, trailing } from './address'
import { type ChangeContext, type DataListenOptions, onDataChange } from './changes'
import type { Given, Patch, PathTypes, Received, TypeOf } from './contract'
import { invoke, objectPath } from './invoke'
import type { Listener, ListenOptions } from './listen'
import { type DeleteOptions, read, type StoredObject, transact, type WriteOptions, write } from './objects'
import { type DataValidator, onAsk } from './responder'
import { whole } from './values'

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
    return isId(last) ? segmentText(last as string) : undefined
  }

  getData<Value>(done?: Callback<Data<Types, Value> | undefined>): Promise<Data<Types, Value> | undefined> {
    return read<Data<Types, Value> | undefined>(this.wire, this.parsed, done, (found) => found?.[3] as never)
  }

  get<Value>(done?: Callback<Written<Types, Value> | undefined>): Promise<Written<Types, Value> | undefined> {
    return read<Written<Types, Value> | undefined>(this.wire, this.parsed, done)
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
    return invoke<void>(
      this.wire,
      'delete',
      () => ({
        path: objectPath(this.parsed),
        fields: [!!options.recursive, whole('ifVersion', options.ifVersion)],
        effect: 'write',
      }),
      done,
    )
  }

  /** A deletion's value is `undefined`. */
  onDataChange<Value>(
    handler: (value: Data<Types, Value> | undefined, context: ChangeContext<Params<Pattern>>) => unknown,
    options?: DataListenOptions,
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
    options?: ListenOptions,
  ): Listener {
    return onAsk(this.wire, this.parsed, handler, options, 'data')
  }
}
