// What the compiler can read from an expression's literal.

type Split<
  Text extends string,
  By extends string,
  Done extends string[] = [],
> = Text extends `${infer Head}${By}${infer Tail}`
  ? Split<Tail, By, Head extends '' ? Done : [...Done, Head]>
  : Text extends ''
    ? Done
    : [...Done, Text]

type Blank<Text extends string, Space extends string> = Text extends `${infer Head}${Space}${infer Tail}`
  ? Blank<`${Head} ${Tail}`, Space>
  : Text

type Tokens<Expression extends string> = Split<Blank<Blank<Blank<Expression, '\n'>, '\t'>, '\r'>, ' '>

type Or = 'OR' | 'or' | 'Or' | 'oR'

/** The last token, and those that OR joins to it. */
type Paths<All> = All extends [...infer Before, Or, infer Last]
  ? Last | Paths<Before>
  : All extends [...unknown[], infer Last]
    ? Last
    : never

type NameIn<Segment> = Segment extends `:${infer Name}(${string}`
  ? Name
  : Segment extends `:${infer Name}`
    ? Name
    : never

type NamesIn<Path> = Path extends string ? NameIn<Split<Path, '/'>[number]> : never

type NamesMissing<Path, Names> = Path extends string ? Exclude<Names, NamesIn<Path>> : never

type Flat<Shape> = { [Key in keyof Shape]: Shape[Key] }

type ParamsIn<Path, Optional extends string = NamesMissing<Path, NamesIn<Path>> & string> = Flat<
  Record<Exclude<NamesIn<Path>, Optional>, string> & Partial<Record<Optional, string>>
>

/** The params of an expression, from its literal: `{ id: string }` for `'pull auth -> users/:id'`. */
export type RouteParams<Expression extends string> = string extends Expression
  ? Record<string, string>
  : ParamsIn<Paths<Tokens<Expression>>>

export type TypeWord<Expression extends string> =
  Tokens<Expression> extends [infer First, infer Second, ...unknown[]]
    ? Second extends '->' | Or
      ? never
      : First
    : never
