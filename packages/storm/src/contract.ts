/** What travels on the paths of one pattern. */
export interface PathTypes {
  message?: unknown
  request?: unknown
  /** The answer to a request, or each chunk of a streamed one. */
  answer?: unknown
  /** The data of an object; its pattern ends in an id. */
  data?: unknown
}

/**
 * Maps patterns to their types. `createStorm<Chat>(…)` then checks paths and payloads at compile time.
 *
 * @example
 * interface Chat {
 *   '/room/[:room]/typing': { message: { name: string } }
 *   '/room/[:room]/messages/[:id]': { data: { text: string } }
 *   '/login': { request: { name: string }; answer: { token: string } }
 * }
 */
export type Contract<Self> = { [Pattern in keyof Self]: PathTypes }

/** The contract of a client that has none: any path, any value. */
export type AnyContract = Record<'/**', Required<PathTypes>>

type Segments<Text> = Text extends `${infer Head}/${infer Tail}`
  ? [...Segments<Head>, ...Segments<Tail>]
  : Text extends ''
    ? []
    : [Text]

type Covers<Wide, Segment> = Wide extends '*' | `:${string}`
  ? true
  : Wide extends '[*]' | `[:${string}]`
    ? Segment extends `[${string}]`
      ? true
      : false
    : Segment extends Wide
      ? true
      : false

type Overlap<A, B> = ['**'] extends A | B
  ? A extends ['**']
    ? true
    : B extends ['**']
      ? true
      : Step<A, B>
  : Step<A, B>

type Step<A, B> = [A, B] extends [[infer HeadA, ...infer TailA], [infer HeadB, ...infer TailB]]
  ? true extends Covers<HeadA, HeadB> | Covers<HeadB, HeadA>
    ? Overlap<TailA, TailB>
    : false
  : [A, B] extends [[], []]
    ? true
    : false

/** The types declared for a path or pattern. For a path that is only known as a string, any of them. */
export type TypesAt<C, Path extends string> = {
  [Pattern in keyof C]: string extends Path
    ? C[Pattern]
    : Overlap<Segments<Pattern>, Segments<Path>> extends true
      ? C[Pattern]
      : never
}[keyof C]

/** One of those types; `never` where the contract declares none, so that nothing can be sent there. */
export type TypeOf<Types, Kind extends keyof PathTypes> = Types extends { [K in Kind]: infer Type }
  ? Type
  : never

export type ChildOf<Path extends string> = string extends Path ? string : `${Path}/[*]`

/** A path of the contract. Any other fails to compile, with a message that says so. */
export type Known<C, Path extends string, Where extends string = Path> = [TypesAt<C, Where>] extends [never]
  ? `${Path} is not in the contract`
  : Path

/** A JSON Merge Patch of a value: any of its fields, and null to remove one. */
export type Patch<Value> = Value extends readonly unknown[]
  ? Value
  : Value extends object
    ? { [Field in keyof Value]?: Patch<Value[Field]> | null }
    : Value
