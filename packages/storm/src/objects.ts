import { type Json, type Path, PathwireError, segmentText } from '@pathwire/core'
import type { Operation, WireObject } from '@pathwire/protocol'
import { encodeFilter } from './filter'
import { concrete, invoke, objectPath } from './invoke'
import { result } from './result'
import { encode, encodePatch, whole } from './values'
import type { Wire } from './wire'

/** An object as it was at one version. */
export interface StoredObject<Data = unknown> {
  readonly path: string
  readonly id: string
  readonly version: number
  /** Its place in its collection's creation order, for paging with `{ $created: { $lt } }`. */
  readonly $created: number
  data(): Data
}

export interface WriteOptions {
  /** Fails with `CONFLICT` unless the object has this version. 0 means that it must not exist. */
  ifVersion?: number
}

export interface DeleteOptions extends WriteOptions {
  /** Also deletes every object below it. */
  recursive?: boolean
}

export const toObject = <Data>(
  [path, version, $created, data]: WireObject,
  sent?: string,
): StoredObject<Data> => {
  // The hub does not repeat a value that it stored just as it was sent.
  let value: Json | undefined = data
  return {
    path,
    id: segmentText(path.split('/').at(-2) ?? ''),
    version,
    $created,
    data() {
      if (value === undefined && sent) value = JSON.parse(sent)
      return value as Data
    },
  }
}

export const read = <Value>(
  wire: Wire,
  path: Path,
  pick: (object: StoredObject<never> | undefined) => Value,
  done?: (value: Value) => unknown,
): Promise<Value> =>
  invoke(
    wire,
    'get',
    () => [objectPath(path), { value: (found?: WireObject) => pick(found && toObject(found)) }],
    done,
  )

export const write = <Data>(
  wire: Wire,
  operation: Operation & ('set' | 'patch' | 'create'),
  path: Path,
  data: unknown,
  { ifVersion }: WriteOptions,
  done?: (object: StoredObject<Data>) => unknown,
): Promise<StoredObject<Data>> =>
  invoke<StoredObject<Data>>(
    wire,
    operation,
    () => {
      const json = (operation === 'patch' ? encodePatch : encode)(data, path.text)
      const creates = operation === 'create'
      const fields = creates ? `,${json}` : `,${json},${whole('ifVersion', ifVersion)}`
      const value = (written: WireObject) => toObject<Data>(written, operation === 'patch' ? undefined : json)
      return [creates ? concrete(path) : objectPath(path), { fields, json, effect: 'write', value }]
    },
    done,
  )

export const getOrCreate = <Data>(
  wire: Wire,
  path: Path,
  match: unknown,
  done?: (object: StoredObject<Data>, created: boolean) => unknown,
): Promise<{ object: StoredObject<Data>; created: boolean }> =>
  invoke(
    wire,
    'getOrCreate',
    () => {
      const json = encodeFilter(match, path)
      const value = ([found, created]: [WireObject, boolean]) => ({
        object: toObject<Data>(found, json),
        created,
      })
      return [concrete(path), { fields: `,${json}`, json, effect: 'write', value }]
    },
    done && (({ object, created }) => done(object, created)),
  )

export const remove = (wire: Wire, path: Path, options: DeleteOptions, done?: () => unknown): Promise<void> =>
  invoke<void>(
    wire,
    'delete',
    () => [
      objectPath(path),
      { fields: `,${!!options.recursive},${whole('ifVersion', options.ifVersion)}`, effect: 'write' },
    ],
    done,
  )

const transactions = new WeakMap<Wire, Map<string, Promise<unknown>>>()

export const transact = <Data>(
  wire: Wire,
  path: Path,
  change: (current: never) => unknown,
  done?: (object: StoredObject<Data> | undefined) => unknown,
): Promise<StoredObject<Data> | undefined> => {
  const attempt = async (tries: number): Promise<StoredObject<Data> | undefined> => {
    const current = await read(wire, path, (object) => object)
    const next = await change(current?.data() as never)
    if (next === undefined) return current
    try {
      return await write<Data>(wire, 'set', path, next, { ifVersion: current?.version ?? 0 })
    } catch (error) {
      if (!(error instanceof PathwireError) || error.code !== 'CONFLICT') throw error
      // Every conflict means that another writer got through, so this needs jitter but no end.
      await new Promise((resolve) => setTimeout(resolve, Math.random() * Math.min(2 ** tries, 100)))
      return attempt(tries + 1)
    }
  }

  // One client's transactions on one object take turns, instead of defeating each other.
  const turns = transactions.get(wire) ?? new Map<string, Promise<unknown>>()
  const run = turns.get(path.text)?.then(() => attempt(0)) ?? attempt(0)
  const turn: Promise<unknown> = run
    .catch(() => {})
    .then(() => turns.get(path.text) === turn && turns.delete(path.text))
  transactions.set(wire, turns.set(path.text, turn))
  return result(wire.report, (resolve) => run.then(resolve), done)
}
