import type { Path } from '@pathwire/core'
import type { WireEdit, WireObject } from '@pathwire/protocol'
import { encodeFilter } from './filter'
import { concrete, gatherParts, invoke } from './invoke'
import { type Listener, type ListenOptions, listen } from './listen'
import { type StoredObject, toObject } from './objects'
import type { Wire } from './wire'

/** A query's result. It iterates over the data. */
export interface Cursor<Data = unknown> extends Iterable<Data> {
  readonly length: number
  first(): Data | undefined
  toArray(): Data[]
  objects(): StoredObject<Data>[]
}

/** Equality, dotted fields and `$eq $ne $gt $gte $lt $lte $in $nin $exists $and $or $not`, as in MongoDB. */
export type Filter = object

interface Spec {
  filter?: Filter
  sort?: [string, number][]
  skip?: number
  limit?: number
}

const toCursor = <Data>(rows: WireObject[]): Cursor<Data> => {
  const toArray = () => rows.map((row) => row[3] as Data)
  return {
    length: rows.length,
    first: () => rows[0]?.[3] as Data | undefined,
    toArray,
    objects: () => rows.map((row) => toObject(row)),
    [Symbol.iterator]: () => toArray().values(),
  }
}

/**
 * Each step gives a new query, so one can be kept and refined.
 *
 * @example
 * const latest = await messages.queryJson({}).sort({ $created: -1 }).limit(50).executeQuery()
 */
export class Query<Data = unknown> {
  readonly #wire: Wire
  readonly #path: Path
  readonly #spec: Spec

  /** @internal */
  constructor(wire: Wire, path: Path, spec: Spec) {
    this.#wire = wire
    this.#path = path
    this.#spec = spec
  }

  sort(order: Record<string, 1 | -1>): Query<Data> {
    return this.#with({ sort: Object.entries(order ?? {}) })
  }

  skip(skip: number): Query<Data> {
    return this.#with({ skip })
  }

  limit(limit: number): Query<Data> {
    return this.#with({ limit })
  }

  executeQuery(done?: (cursor: Cursor<Data>) => unknown): Promise<Cursor<Data>> {
    const gather = gatherParts((row: WireObject) => row, toCursor<Data>)
    return invoke(
      this.#wire,
      'query',
      () => [concrete(this.#path), { ...gather, fields: this.#fields() }],
      done,
    )
  }

  count(done?: (count: number) => unknown): Promise<number> {
    return invoke<number>(this.#wire, 'count', () => [concrete(this.#path), { fields: this.#fields() }], done)
  }

  /** Gives the result now, and after each change of it. */
  watch(handler: (cursor: Cursor<Data>) => unknown, options: ListenOptions = {}): Listener {
    return listen(this.#wire, 'watch', options, (emit) => {
      // Rows are kept as text, so that what a handler does to one result never shows in the next.
      let rows: [path: string, json: string][] = []
      let told: string | undefined
      return {
        pattern: concrete(this.#path),
        fields: this.#fields(),
        onFrame(frame) {
          if (frame[0] === 'begin') rows = []
          else if (frame[0] === 'part') {
            const edits = frame[2] as WireEdit[]
            const gone = new Set(edits)
            rows = rows.filter(([path]) => !gone.has(path))
            for (const edit of edits) {
              if (typeof edit !== 'string') rows.splice(edit[0], 0, [edit[1][0], JSON.stringify(edit[1])])
            }
          } else {
            const json = `[${rows.map((row) => row[1])}]`
            if (json !== told) emit(handler, toCursor<Data>(JSON.parse(json)))
            told = json
          }
        },
      }
    })
  }

  #with(change: Spec) {
    return new Query<Data>(this.#wire, this.#path, { ...this.#spec, ...change })
  }

  #fields() {
    return `,${encodeFilter(this.#spec, this.#path)}`
  }
}
