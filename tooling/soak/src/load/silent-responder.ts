import type { PathwireError } from '@pathwire/core'
import { memoryStore } from '@pathwire/store'
import type { Storm } from '@pathwire/storm'
import { memoryBus } from '@pathwire/transport-memory'
import { connect, inParallel, startHub, until } from './tools'

type Tables = { wire: Record<'calls' | 'asks', object> }
const tablesOf = (storm: Storm) => (storm.path('/') as unknown as Tables).wire

/** Sends requests through two hubs to a responder that never answers, and counts what each party still holds. */
export const askInVain = async (count: number) => {
  const shared = { bus: memoryBus(), store: memoryStore() }
  const [near, far] = [await startHub(shared), await startHub(shared)]
  const [caller, service] = [await connect(near.url), await connect(far.url)]
  const codes: Record<string, number> = {}
  let aborted = 0
  await service.path('/silent/[*]/').onRequest((_, { signal }) => {
    signal.addEventListener('abort', () => aborted++)
  }).ready

  await inParallel(count, 1000, (n) =>
    caller
      .path(`/silent/[${n}]/`)
      .sendRequest(n, { timeout: 100 })
      .catch(({ code }: PathwireError) => {
        codes[code] = (codes[code] ?? 0) + 1
      }),
  )
  await until('the responder has heard of every end', () => aborted === count)
  await Promise.all([caller.flush(), service.flush()])
  const [nearStats, farStats] = [near.hub.stats(), far.hub.stats()]
  const left = {
    caller: Object.keys(tablesOf(caller).calls).length,
    hubs: nearStats.pending + nearStats.asks + farStats.pending + farStats.asks,
    responder: Object.keys(tablesOf(service).asks).length,
  }
  await Promise.all([caller.close(), service.close()])
  await Promise.all([near.hub.close(), far.hub.close()])
  return { codes, left }
}
