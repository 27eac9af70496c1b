import { fromSegments, type Params, pathOf } from '@pathwire/core'
import { Address, type Callback } from './address'
import type { AnyContract, ChildOf, Given, Received, TypeOf, TypesAt } from './contract'
import { Endpoint } from './endpoint'
import { type Listener, type ListenOptions, listen } from './listen'
import type { MessageContext } from './messages'
import { getOrCreate, type StoredObject, toObject, write } from './objects'
import { StormPath } from './path'
import { type Filter, Query } from './query'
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
    return getOrCreate(this.wire, this.parsed, match, done)
  }

  queryJson<Value>(filter: Filter = {}): Query<Data<C, Pattern, Value>> {
    return new Query(this.wire, this.parsed, { filter })
  }

  /** Hears of children that another endpoint introduces to this one. */
  onIntroduce<Value>(
    handler: (
      object: StoredObject<Data<C, Pattern, Value>>,
      context: MessageContext<Params<Pattern>>,
    ) => unknown,
    options: ListenOptions = {},
  ): Listener {
    const { segments } = this.parsed
    return listen(this.wire, 'onIntroduce', options, (emit) => ({
      pattern: fromSegments(segments.at(-1) === '**' ? segments : [...segments, '[*]']),
      route: {
        kind: 'introduction',
        deliver: ([, path, sender, user, object]: Frame<'introduction'>, params) =>
          emit(handler, toObject<never>(object), {
            path,
            params: params as Params<Pattern>,
            sender: new Endpoint(this.wire, sender, user),
          }),
      },
    }))
  }
}
