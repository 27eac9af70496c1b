import type { Actor, World } from './world'

const JUNK = ['null', '[1,0,["nonsense"]]', '[9,0]', '[0,99]', '[1,0,["send",0,7,1]]', '{', '["hello",1,{}]']

/** What befalls links and the hub. */
export const createFaults = (world: World) => {
  const { random, note, weather } = world
  let hubBusy: Promise<unknown> | undefined

  const mend = ({ network }: Actor) => {
    network.restore()
    network.onText = undefined
  }
  /** On both sides of the heartbeat and of the resume window. */
  const forAWhile = (actor: Actor) =>
    setTimeout(() => actor.network.restore(), random.below(random.pick([100, 700, 2500])))

  const cutAtText = (actor: Actor) => {
    let left = random.below(6)
    actor.network.onText = (_, direction) => {
      if (left--) return
      note('is cut', actor, direction)
      return random.pick(['cut', 'cutAfter'] as const)
    }
  }
  const halfOpen = (actor: Actor) => {
    note('is half open', actor)
    actor.network.halfOpen(random.pick(['client', 'hub', undefined] as const))
  }
  const stall = (actor: Actor) => {
    note('is stalled', actor)
    actor.network.stall(random.pick(['toHub', 'toClient', undefined] as const))
    forAWhile(actor)
  }
  const offline = (actor: Actor) => {
    note('is offline', actor)
    actor.network.offline()
    forAWhile(actor)
  }
  const delay = (actor: Actor) => actor.network.delay(() => random.below(40))

  /** A peer that listens to everything and acknowledges nothing, floods, and then talks nonsense. */
  const badPeer = async () => {
    note('meets a bad peer')
    const link = world.transport.connect({ message() {}, close() {} })
    link.send(`["hello",1,{"key":"${'bad'.repeat(6)}"}]`)
    await world.sleep(1)
    link.send(`[1,0,["onMessage",1,"/room/**"]${',["send",0,"/noise",0]'.repeat(random.below(100))}]`)
    await world.sleep(random.below(500))
    link.send(random.pick(JUNK))
  }

  const restart = (how: 'drained' | 'killed') => () => {
    hubBusy ??= (async () => {
      await world.stopHub(how)
      await world.sleep(random.below(random.pick([50, 1500])))
      await world.startHub()
      hubBusy = undefined
    })()
  }
  const wipe = () => {
    if (!random.chance(0.1)) return
    note('loses its store')
    world.disk.wipe()
  }

  const ofLinks = [cutAtText, cutAtText, cutAtText, halfOpen, stall, offline, delay, delay, badPeer]
  const faults: ((actor: Actor) => unknown)[] = {
    blips: ofLinks,
    deploys: [delay, delay, delay, restart('drained')],
    storms: [...ofLinks, restart('drained'), restart('killed'), wipe],
  }[weather]

  return {
    strike: (actor: Actor) => random.pick(faults)(actor),
    async mendAll() {
      await hubBusy
      world.actors.forEach(mend)
    },
  }
}
