import {
  Bindable,
  type BindableAccessor,
  type Definition,
  type Derived,
  type ExplicitAccessor,
  type Members,
  type Operator,
  SettingManager,
  type SettingStorage,
  type StructClass,
  struct,
} from './dist/index.cjs'

// Only a function can merge with a namespace that re-exports, so the signature is repeated here.
/** Makes a class from parents and a definition whose keys may start with modifiers. The rightmost wins. */
declare function exported<Parents extends object[], Own extends object>(
  ...sources: [...parents: Parents, definition: Definition<Parents, Own>]
): Derived<[...Parents, Own]>

declare const mixin: typeof struct.mixin

declare namespace exported {
  export type {
    BindableAccessor,
    Definition,
    Derived,
    ExplicitAccessor,
    Members,
    Operator,
    SettingStorage,
    StructClass,
  }
  export { Bindable, mixin, SettingManager, struct, struct as default }
}

export = exported
