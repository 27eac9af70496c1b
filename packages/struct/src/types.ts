/** `x()` reads and `x(value)` writes. */
export interface ExplicitAccessor<Value> {
  (): Value
  (value: Value): void
}

export interface BindableAccessor<Value> extends ExplicitAccessor<Value> {
  /** Calls the listener after each change on this instance. Returns a function that stops it. */
  subscribe(listener: (value: Value, previous: Value) => void): () => void
}

/** A class made by `struct`, without its own statics. */
export interface StructClass<Instance = object, Args extends unknown[] = never> {
  new (...args: Args): Instance
  readonly prototype: Instance
  /** Makes a subclass: `Class.extend(...mixins, definition)` is `struct(Class, ...mixins, definition)`. */
  extend<Self extends object, Mixins extends object[], Own extends object>(
    this: Self,
    ...sources: [...mixins: Mixins, definition: Definition<[Self, ...Mixins], Own>]
  ): Derived<[Self, ...Mixins, Own]>
}

type NameOf<Key> = Key extends `${string} ${infer Rest}` ? NameOf<Rest> : Key
type WordsOf<Key> = Key extends `${infer Word} ${infer Rest}` ? Word | WordsOf<Rest> : never
type Has<Key, Word> = [Extract<WordsOf<Key>, Word>] extends [never] ? false : true
type Metadata<Key> = Exclude<WordsOf<Key>, '' | 'static' | 'override' | 'abstract'>
type Intersection<Union> = (Union extends unknown ? (one: Union) => void : never) extends (
  all: infer All,
) => void
  ? All
  : never

type ValueOf<Options> = Options extends { set(value: infer Value): void }
  ? Value
  : Options extends { get(): infer Value } | { initial: infer Value }
    ? Value
    : unknown

type Explicit<Options> = keyof Options extends 'get'
  ? 'get' extends keyof Options
    ? () => ValueOf<Options>
    : ExplicitAccessor<unknown>
  : ExplicitAccessor<ValueOf<Options>>

type Typed<Key, Value> =
  Has<Key, 'implicit'> extends true
    ? ValueOf<Value>
    : Has<Key, 'bindable'> extends true
      ? BindableAccessor<ValueOf<Value>>
      : Has<Key, 'explicit' | 'setting'> extends true
        ? Explicit<Value>
        : [Metadata<Key>] extends [never]
          ? Value
          : Value extends CallableFunction
            ? Value & { readonly [Word in Metadata<Key>]: true }
            : Value

/** An inherited member if it is overloaded, since `override` then keeps its other arities. */
type Kept<Member> = Member extends { (...args: infer A): unknown; (...args: infer B): unknown }
  ? A['length'] extends B['length']
    ? unknown
    : Member
  : unknown

/** Keys that share a name arrive here as a union. The wrapper keeps a member that is itself a union whole. */
type MemberOf<Own, Keys extends keyof Own, Inherited> = (Intersection<
  Keys extends unknown ? { member: Typed<Keys, Own[Keys]> } : never
> extends { member: infer Member }
  ? Member
  : never) &
  (Has<Keys, 'override'> extends true ? Kept<Inherited[NameOf<Keys> & keyof Inherited]> : unknown)

/** A definition's instance or static members, without their modifiers. Exported for declaration files. */
export type Members<Own, Inherited, Static> = {
  -readonly [Key in keyof Own as Has<Key, 'static'> extends Static
    ? Exclude<NameOf<Key>, '__construct'> & PropertyKey
    : never]: MemberOf<Own, Key, Inherited>
}

// A mapped type turns methods into properties, which a native subclass may not override with methods.
type InstanceMembers<Own, Inherited> = [WordsOf<keyof Own>] extends [never]
  ? Own
  : Members<Own, Inherited, false>

// Omit forgets private members and `this` types, so it is used only where something is replaced.
type Merge<Left, Right> = [keyof Left & keyof Right] extends [never]
  ? Left & Right
  : Omit<Left, keyof Right> & Right

type ConstructorKeys<Own> = Extract<keyof Own, '__construct' | `${string} __construct`>
type ArgsOf<Method> = Method extends (...args: infer Args) => unknown ? Args : never
type IsUnion<One, All = One> = One extends unknown ? ([All] extends [One] ? false : true) : never

interface Shape {
  instance: unknown
  statics: unknown
  args: unknown[]
}

type Add<Left extends Shape, Source> = Source extends abstract new (
  ...args: infer Args
) => infer Instance
  ? {
      instance: Merge<Left['instance'], Instance>
      statics: Merge<Left['statics'], Omit<Source, 'prototype' | 'extend'>>
      args: [Args] extends [[]] ? Left['args'] : Args
    }
  : {
      instance: Merge<Left['instance'], InstanceMembers<Source, Left['instance']>>
      statics: Merge<Left['statics'], Members<Source, Left['statics'], true>>
      args: [ConstructorKeys<Source>] extends [never]
        ? Left['args']
        :
            | ArgsOf<Source[ConstructorKeys<Source>]>
            | ([Has<ConstructorKeys<Source>, 'override'>, IsUnion<Left['args']>] extends [true, true]
                ? Left['args']
                : never)
    }

type Fold<Sources, Left extends Shape = { instance: unknown; statics: unknown; args: [] }> = Sources extends [
  infer First,
  ...infer Rest,
]
  ? Fold<Rest, Add<Left, First>>
  : Left

/** The class that parents and a definition make. */
export type Derived<Sources> =
  Fold<Sources> extends infer Result extends Shape
    ? StructClass<Result['instance'], Result['args']> & Result['statics']
    : never

// An alias, which declaration files can spell out without its being exported.
type Super = {
  /** The parent's version of the running `override` method or constructor, bound to this object. */
  _super<Result = unknown>(...args: unknown[]): Result
}

// TypeScript gives all methods of an object literal one `this`, so it has the statics too.
type This<Result extends Shape> = Merge<Result['statics'], Result['instance']> & Super

/** A definition, with the `this` that its parents and its own members give it. */
export type Definition<Parents extends object[], Own> = Own & ThisType<This<Fold<[...Parents, Own]>>>
