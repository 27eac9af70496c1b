// Loads that only Pathwire has.
import { connectStorm } from '../systems/pathwire'
import type { Payload, System } from '../systems/system'
import { type Figures, payloadOf, throughput, verify } from './measure'
import { connectMany, fanOut } from './network'

/** Messages on 100 paths to one listener, so that what each costs the hub is not hidden by its fan-out. */
export const deliveries = async (
  system: System,
  urls: string[],
  { otherListeners = 0, otherConnections = 0, validated = false },
): Promise<Figures> => {
  await connectMany(system, urls, otherListeners / 1000, (client, index) =>
    Promise.all(Array.from({ length: 1000 }, (_, n) => client.subscribe(`other${index}-${n}`, () => {}))),
  )
  await connectMany(system, urls, otherConnections)
  if (validated) {
    const validator = await connectStorm(urls[0] as string)
    await validator.path('/bench/*').onValidateMessage((_data, _path, { accept }) => accept()).ready
  }
  return fanOut(system, urls, { listeners: 1, burst: 100, topics: 100 })
}

export const writes = async (_: System, [url = '']: string[], { inFlight = 64 }): Promise<Figures> => {
  const items = (await connectStorm(url)).pathCollection('/bench/items')
  let sent = 0
  const figures = await throughput(async () => {
    await items.createChild(payloadOf(sent++))
    return 1
  }, inFlight)
  const [last] = await items.queryJson<Payload>().sort({ $created: -1 }).limit(1).executeQuery()
  verify(last as Payload, (await items.queryJson().count()) - 1)
  return figures
}
