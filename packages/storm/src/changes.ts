import type { Path } from '@pathwire/core'
import type { ChangeKind, WireVersion } from '@pathwire/protocol'
import { Endpoint } from './endpoint'
import { type Listener, type ListenOptions, listen } from './listen'
import { paramsOf } from './routes'
import type { Frame, Wire } from './wire'

export interface DataListenOptions extends ListenOptions {
  /** The present values come first, as `created`. */
  current?: boolean
  /**
   * To catch up after a gap, a listener keeps the version of every object that it matches, and reads them all
   * when it starts. With `false` it does neither, and gets only `onGap`: for patterns over very many objects.
   */
  catchUp?: boolean
}

export interface ChangeContext<Params = Record<string, string>> {
  path: string
  params: Params
  version: number
  kind: ChangeKind
  /** Unknown for a present value, and for a change that was found while catching up. */
  sender: Endpoint | undefined
}

/**
 * Changes are held back while a snapshot arrives, and then played against it. The first snapshot of a listener
 * without `current` only tells it what a later one is to be compared with.
 */
export const onDataChange = (
  wire: Wire,
  pattern: Path,
  handler: (value: never, context: ChangeContext<never>) => unknown,
  options: DataListenOptions,
): Listener =>
  listen(wire, 'onData', options, (emit) => {
    const follows = options.current || options.catchUp !== false
    const known = new Map<string, [version: number, digest: number]>()
    let silent = !options.current
    let held: Frame<'change'>[] | undefined = follows ? [] : undefined
    let missing = new Set<string>()

    const versionOf = (path: string) => known.get(path)?.[0] ?? 0
    const tell = (path: string, version: number, kind: ChangeKind, data?: unknown, sender?: Endpoint) =>
      emit(handler, data as never, { path, params: paramsOf(pattern, path) as never, version, kind, sender })

    const play = ([, path, sender, user, kind, version, digest, data]: Frame<'change'>) => {
      const before = versionOf(path)
      const deleted = kind === 'deleted'
      if (follows && !silent) {
        if (before ? version <= before : deleted) return
        if (!deleted) kind = before ? 'updated' : 'created'
      }
      if (deleted) known.delete(path)
      else if (follows) known.set(path, [version, digest])
      tell(path, version, kind, data, new Endpoint(wire, sender, user))
    }

    const compare = ([path, version, digest, data]: WireVersion) => {
      const before = known.get(path)
      missing.delete(path)
      known.set(path, [version, digest])
      const same = before?.[0] === version && before[1] === digest
      if (!silent && !same) tell(path, version, before ? 'updated' : 'created', data)
    }

    const finish = () => {
      const changes = held ?? []
      held = undefined
      // An announced change says its own version and sender. A lower version is from a store that went back.
      for (const [, path, , , , version] of changes) if (version > versionOf(path)) missing.delete(path)
      for (const path of missing) {
        const version = versionOf(path) + 1
        known.delete(path)
        if (!silent) tell(path, version, 'deleted')
      }
      missing.clear()
      changes.forEach(play)
      silent = false
    }

    const fields = () => `,"${follows ? (silent ? 'versions' : 'current') : 'none'}"`
    return {
      pattern,
      fields: fields(),
      route: { kind: 'change', deliver: (frame: Frame<'change'>) => (held ? held.push(frame) : play(frame)) },
      onRenew() {
        // What followed a held change is lost, so telling it could leave the listener on an old value.
        if (follows) held = []
        return fields()
      },
      onFrame(frame) {
        if (frame[0] === 'begin') {
          // The snapshot covers what came before it, unless it is not going to be told.
          if (!silent) held = []
          missing = new Set(known.keys())
        } else if (frame[0] === 'part') (frame[2] as WireVersion[]).forEach(compare)
        else finish()
      },
    }
  })
