import type { Path } from '@pathwire/core'
import type { Limits } from '@pathwire/protocol'
import { BATCH_LENGTH } from '@pathwire/protocol/internal'
import { busAway, type Cluster } from '../cluster/cluster'
import type { Directory } from '../directory/directory'
import { parse } from '../paths'
import type { Session } from '../sessions/session'
import type { Listening } from './listening'

interface Run {
  path: Path
  sender: Session
  hubs: readonly string[]
  values: string[]
  length: number
}

/**
 * Takes messages to their listeners on every hub. Those that follow each other from one sender on one path travel as
 * one frame, so that a burst is matched, checked and queued once for each listener, and names its path once.
 */
export const createBroadcast = (
  limits: Limits,
  directory: Directory,
  cluster: Cluster,
  listening: Listening,
) => {
  const longest = Math.min(BATCH_LENGTH, limits.sendBufferBytes / 8)
  let run: Run | undefined

  const deliver = (path: Path, frame: string, count: number) =>
    listening.deliver('message', 'receive', path, frame, undefined, count)

  cluster.on('message', (_, path: string, frame: string, count: number) => deliver(parse(path), frame, count))

  const flush = () => {
    if (!run) return
    const { path, sender, hubs, values } = run
    run = undefined
    const from = `${JSON.stringify(path.text)},${sender.sender}`
    const frame =
      values.length > 1 ? `["messages",${from},[${values.join()}]]` : `["message",${from},${values[0]}]`
    if (hubs.length) {
      const forwarded = JSON.stringify(['message', path.text, frame, values.length])
      for (const hub of hubs) cluster.tell(hub, forwarded)
    }
    deliver(path, frame, values.length)
  }

  return {
    /** Must be called before the hub does anything but add another message, and before the tick ends. */
    flush,

    /** Gives the other hubs that the message goes to. */
    add(path: Path, sender: Session, json: string): readonly string[] {
      if (run?.path !== path || run.sender !== sender || run.length + json.length > longest) {
        flush()
        const hubs = directory.hubsFor('message', path)
        if (hubs.length && !cluster.isAvailable()) throw busAway()
        run = { path, sender, hubs, values: [], length: 0 }
      }
      run.values.push(json)
      run.length += json.length
      return run.hubs
    },
  }
}
