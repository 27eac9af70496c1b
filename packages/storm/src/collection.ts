import { type Params, pathOf } from '@pathwire/core'
import type { WireObject } from '@pathwire/protocol'
import { Address, type Callback } from './address'
import { contextOf, type MessageContext } from './context'
import type { AnyContract, ChildOf, Given, Received, TypeOf, TypesAt } from './contract'
import { concrete, invoke } from './invoke'
import { type Listener, type ListenOptions, listen } from './listen'
import { type StoredObject, toObject, write } from './objects'
import { StormPath } from './path'
import { createQuery, type Filter, type Query } from './query'
import { encodeFilter } from './values'
import type { Frame } from './wire'

type Data<C, Pattern extends string, Claimed = unknown> = Received<
  TypeOf<TypesAt<C, ChildOf<Pattern>>, 'data'>,
  Claimed
>
type Draft<C, Pattern extends string> = Given<TypesAt<C, ChildOf<Pattern>>, 'data'>
type Child<C, Pattern extends string> = StoredObject<Data<C, Pattern>>

/**
 * The parent of objects.
 *
 * @example
 * const item = await storm.pathCollection('/my/items').createChild({ name: 'Kettle' }) // at /my/items/[1]/
 */
export class Collection<C = AnyContract, Pattern extends string = string> extends Address<
  TypesAt<C, Pattern>,
  Pattern
> {
  /** The object with this id. Any text is safe here. */
  child(id: string | number): StormPath<TypesAt<C, ChildOf<Pattern>>, Pattern> {
    return new StormPath(this.wire, this.wire.parse(this.path + pathOf`/[${id}]`))
  }

  /** Creates an object under the collection's next id. */
  createChild(data: Draft<C, Pattern>, done?: Callback<Child<C, Pattern>>): Promise<Child<C, Pattern>> {
    return write(this.wire, 'create', this.parsed, data, {}, done)
  }

  /** Finds the oldest child whose fields equal those of `match`, or creates it from them, atomically. */
  getOrCreateChild(
    match: Draft<C, Pattern>,
    done?: (object: Child<C, Pattern>, created: boolean) => unknown,
  ): Promise<{ object: Child<C, Pattern>; created: boolean }> {
    return invoke(
      this.wire,
      'getOrCreate',
      () => {
        const json = encodeFilter(match, this.parsed)
        return {
          path: concrete(this.parsed),
          fields: [json],
          effect: 'write',
          value: ([found, created]: [WireObject, boolean]) => ({
            object: toObject<Data<C, Pattern>>(found, json),
            created,
          }),
        }
      },
      (found) => done?.(found.object, found.created),
    )
  }

  queryJson<Value>(filter: Filter = {}): Query<Data<C, Pattern, Value>> {
    return createQuery(this.wire, this.parsed, { filter })
  }

  /** Hears of children that another endpoint introduces to this one. */
  onIntroduce<Value>(
    handler: (
      object: StoredObject<Data<C, Pattern, Value>>,
      context: MessageContext<Params<Pattern>>,
    ) => unknown,
    options?: ListenOptions,
  ): Listener {
    return listen(this.wire, 'onIntroduce', options, (emit) => ({
      path: this.parsed.segments.at(-1) === '**' ? this.parsed : this.wire.parse(`${this.path}/[*]`),
      kind: 'introduction',
      deliver: (frame: Frame<'introduction'>, params) =>
        emit(handler, toObject<never>(frame[4]), contextOf(this.wire, frame, params)),
    }))
  }
}
