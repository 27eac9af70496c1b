import { setTimeout } from 'node:timers/promises'
import { quantile } from '../loads/measure'
import { POSTS, type Site } from './site'

export interface LatencyRow {
  measure: 'messages while idle' | 'messages during a scan'
  objects: number
  /** How long the hub was idle, or the scan took. */
  durationMs: number
  messages: number
  p50Ms: number
  p99Ms: number
  maxMs: number
}

/** Two clients time messages, one always on its way so that no stall goes unseen, while a third scans. */
export const measureScan = async (site: Site, idleMs: number): Promise<LatencyRow[]> => {
  const { objects } = site
  const [sender, receiver, scanner] = await Promise.all([site.connect(), site.connect(), site.connect()])
  let arrive = () => {}
  await receiver.path('/pings').onMessage(() => arrive()).ready

  const during = async (measure: LatencyRow['measure'], work: Promise<unknown>): Promise<LatencyRow> => {
    const began = performance.now()
    const times: number[] = []
    let working = true
    const ping = async () => {
      while (working) {
        const sent = performance.now()
        await new Promise<void>((resolve) => {
          arrive = resolve
          sender.path('/pings').sendMessage(times.length)
        })
        times.push(performance.now() - sent)
      }
    }
    const stop = () => {
      working = false
    }
    await Promise.all([ping(), work.finally(stop)])
    const durationMs = performance.now() - began
    const [p50Ms, p99Ms, maxMs] = [quantile(times, 0.5), quantile(times, 0.99), quantile(times, 1)]
    return { measure, objects, durationMs, messages: times.length, p50Ms, p99Ms, maxMs }
  }

  const scan = async () => {
    const cursor = await scanner.pathCollection(POSTS).queryJson({ n: objects }).executeQuery()
    if (cursor.length !== 1) throw new Error('The scan did not find the last post.')
  }

  await during('messages while idle', setTimeout(idleMs / 2))
  return [
    await during('messages while idle', setTimeout(idleMs)),
    await during('messages during a scan', scan()),
  ]
}
