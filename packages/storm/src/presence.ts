import type { Path } from '@pathwire/core'
import type { WireEndpoint } from '@pathwire/protocol'
import { Endpoint } from './endpoint'
import { concrete, gatherParts, invoke } from './invoke'
import { type Listener, type ListenOptions, listen } from './listen'
import type { Frame, Wire } from './wire'

export interface PresenceOptions extends ListenOptions {
  /** Those who are listening already come first. */
  current?: boolean
}

type Present = [path: string, ...WireEndpoint]
type Started = (endpoint: Endpoint, path: string) => unknown
type Ended = (endpoint: Endpoint, path: string, becauseOfDisconnect: boolean) => unknown

/** Knowing who is present is what makes starts and ends alternate, through new sessions and changes of roles. */
export const onPresence = (
  wire: Wire,
  pattern: Path,
  options: PresenceOptions,
  started?: Started,
  ended?: Ended,
): Listener =>
  listen(wire, 'onPresence', options, (emit) => {
    const known = new Map<string, Present>()
    let silent = !options.current
    let renewed = false
    let held: Frame<'presence'>[] | undefined = []
    let snapshot: Present[] = []

    const keyOf = (present: Present) => present[1] + present[0]
    const change = (present: Present, state: Frame<'presence'>[4]) => {
      const [path, id, user] = present
      const starts = state === 'started'
      if (known.has(keyOf(present)) === starts) return
      if (starts) known.set(keyOf(present), present)
      else known.delete(keyOf(present))
      if (silent) return
      const endpoint = new Endpoint(wire, id, user)
      if (starts) emit(started, endpoint, path)
      else emit(ended, endpoint, path, state === 'disconnected')
    }
    const play = ([, path, id, user, state]: Frame<'presence'>) => change([path, id, user], state)

    return {
      pattern,
      route: {
        kind: 'presence',
        deliver: (frame: Frame<'presence'>) => (held ? held.push(frame) : play(frame)),
      },
      onRenew() {
        renewed = true
        held = []
        return undefined
      },
      onFrame(frame) {
        if (frame[0] === 'begin') {
          held = []
          snapshot = []
        } else if (frame[0] === 'part') snapshot.push(...(frame[2] as Present[]))
        else {
          const here = new Set(snapshot.map(keyOf))
          for (const [key, present] of known)
            if (!here.has(key)) change(present, renewed ? 'disconnected' : 'ended')
          for (const present of snapshot.splice(0)) change(present, 'started')
          silent = renewed = false
          held?.forEach(play)
          held = undefined
        }
      },
    }
  })

export const listeners = (
  wire: Wire,
  path: Path,
  done?: (endpoints: Endpoint[]) => unknown,
): Promise<Endpoint[]> =>
  invoke<Endpoint[]>(
    wire,
    'listeners',
    () => [
      concrete(path),
      gatherParts(
        ([, id, user]: Present) => new Endpoint(wire, id, user),
        (all) => all,
      ),
    ],
    done,
  )
