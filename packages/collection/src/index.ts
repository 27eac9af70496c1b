export { collection } from './collection'
export type {
  Chain,
  Collection,
  CollectionOptions,
  Entry,
  Link,
  MatchOptions,
  Route,
  RoutePath,
  Segment,
  TagFilter,
  Tags,
} from './types'
