import { type Path, type PathwireError, segmentText } from '@pathwire/core'
import type { WireObject } from '@pathwire/protocol'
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
  return {
    path,
    id: segmentText(path.split('/').at(-2) as string),
    version,
    $created,
    data() {
      // The hub does not repeat a value that it stored just as it was sent.
      if (data === undefined && sent) data = JSON.parse(sent)
      return data as Data
    },
  }
}

export const read = <Value>(
  wire: Wire,
  path: Path,
  done?: (value: Value) => unknown,
  value = (found?: WireObject) => (found && toObject(found)) as Value,
): Promise<Value> => invoke(wire, 'get', () => ({ path: objectPath(path), value }), done)

export const write = <Data>(
  wire: Wire,
  name: 'set' | 'patch' | 'create',
  path: Path,
  data: unknown,
  options: WriteOptions,
  done?: (object: StoredObject<Data>) => unknown,
): Promise<StoredObject<Data>> =>
  invoke<StoredObject<Data>>(
    wire,
    name,
    () => {
      const json = (name === 'patch' ? encodePatch : encode)(data, path)
      return {
        path: (name === 'create' ? concrete : objectPath)(path),
        fields: [json, name === 'create' ? undefined : whole('ifVersion', options.ifVersion)],
        effect: 'write',
        value: (written: WireObject) => toObject<Data>(written, name === 'patch' ? undefined : json),
      }
    },
    done,
  )

export const transact = <Data>(
  wire: Wire,
  path: Path,
  change: (current: never) => unknown,
  done?: (object: StoredObject<Data> | undefined) => unknown,
): Promise<StoredObject<Data> | undefined> => {
  const attempt = async () => {
    for (let tries = 0; ; tries++) {
      const current = await read<StoredObject<Data> | undefined>(wire, path)
      const next = await change(current?.data() as never)
      if (next === undefined) return current
      try {
        return await write<Data>(wire, 'set', path, next, { ifVersion: current?.version ?? 0 })
      } catch (error) {
        if ((error as PathwireError).code !== 'CONFLICT') throw error
      }
      // Every conflict means that another writer got through, so this needs jitter but no end.
      await new Promise((resolve) => setTimeout(resolve, Math.random() * Math.min(2 ** tries, 100)))
    }
  }

  // One client's transactions on one object take turns, instead of defeating each other.
  const { turns } = wire
  const run = turns.get(path.text)?.then(attempt, attempt) ?? attempt()
  const release = () => turns.get(path.text) === run && turns.delete(path.text)
  turns.set(path.text, run)
  run.then(release, release)
  return result(wire.report, (resolve) => run.then(resolve), done)
}
