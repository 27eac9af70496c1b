import type { Endpoint, Listener, ListenOptions, StormPath } from '@pathwire/storm'
import { badConfig } from '../failure'
import { note, print } from '../output'
import { stopSignal } from '../signals'
import { type HubFlags, usingHub } from './connect'

interface Flags extends HubFlags {
  changes?: boolean
  presence?: boolean
  current?: boolean
  limit?: number
}

const shown = (endpoint?: Endpoint) => endpoint && { id: endpoint.id, user: endpoint.user ?? null }

const listeners = (path: StormPath, flags: Flags, emit: (event: object) => void, options: ListenOptions) => {
  const { changes, presence, current } = flags
  const all: Listener[] = []
  if (changes) {
    const onChange = path.onDataChange(
      (data, { kind, path, version, sender }) =>
        emit({ event: kind, path, version, data, sender: shown(sender) }),
      { ...options, current },
    )
    all.push(onChange)
  }
  if (presence) {
    const onStart = path.onListeningStarted(
      (endpoint, path) => emit({ event: 'started', path, endpoint: shown(endpoint) }),
      { ...options, current },
    )
    // The other listener tells of gaps.
    const onEnd = path.onListeningEnded(
      (endpoint, path, becauseOfDisconnect) =>
        emit({ event: 'ended', path, endpoint: shown(endpoint), becauseOfDisconnect }),
      { onEnd: options.onEnd },
    )
    all.push(onStart, onEnd)
  }
  if (all.length) return all
  return [
    path.onMessage(
      (data, { path, sender }) => emit({ event: 'message', path, data, sender: shown(sender) }),
      options,
    ),
  ]
}

export const listen = async (pattern: string, flags: Flags): Promise<void> => {
  if (flags.current && !flags.changes && !flags.presence)
    throw badConfig('Messages are not stored, so --current needs --changes or --presence.')

  await usingHub(
    flags,
    (storm) =>
      new Promise<unknown>((resolve, reject) => {
        let left = flags.limit ?? Infinity
        const emit = (event: object) => {
          if (left === 0) return
          const isLast = --left === 0
          print(event).then(() => isLast && resolve(undefined), reject)
        }
        const onGap = () => left && print({ event: 'gap' }).catch(reject)
        const path = storm.path(pattern)
        const all = listeners(path, flags, emit, { onGap, onEnd: reject })

        stopSignal().then(resolve)
        Promise.all(all.map(({ ready }) => ready)).then(() => note(`Listening on ${path.path}`), reject)
        storm.onStatus((status) => {
          if (status === 'reconnecting') note('The hub is away. Trying again.')
          if (status === 'connected') note('Connected again.')
        })
      }),
  )
}
