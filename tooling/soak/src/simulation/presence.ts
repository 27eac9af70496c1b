import { type Actor, type Concern, isLive, type Watcher, type World } from './world'

const PATH = '/lobby'

/** Presence: starts and ends alternate, a lost session ends as a disconnect, and the view ends true. */
export const presence = (world: World): Concern => {
  const { random, demand, note } = world
  const members: Watcher[] = []
  const checks: (() => void)[] = []
  const actorOf = (id: string) => world.actors.find(({ ids }) => ids.includes(id))

  const join = (actor: Actor) =>
    members.push(world.watch(actor, PATH, (options) => actor.storm.path(PATH).onMessage(() => {}, options)))

  const observe = (actor: Actor) => {
    const present = new Set<string>()
    const path = actor.storm.path(PATH)
    const started = ({ id }: { id: string }) => {
      note('sees a start', actor, actorOf(id)?.name)
      demand(!present.has(id), 'Presence', `${actor.name} saw ${actorOf(id)?.name} start twice`)
      present.add(id)
    }
    const ended = ({ id }: { id: string }, _: string, becauseOfDisconnect: boolean) => {
      const other = actorOf(id)
      note('sees an end', actor, other?.name)
      demand(present.delete(id), 'Presence', `${actor.name} saw ${other?.name} end without a start`)
      const hasStopped = members.some((member) => member.actor === other && member.stopped)
      demand(
        becauseOfDisconnect || hasStopped,
        'Presence',
        `${other?.name} was lost, but not by a disconnect`,
      )
      const isGone = other?.closed || world.weather !== 'blips'
      demand(!becauseOfDisconnect || isGone, 'Dropped socket', `${other?.name} lost its presence`)
    }
    const both = [
      world.watch(actor, 'starts', (options) =>
        path.onListeningStarted(started, { ...options, current: true }),
      ),
      world.watch(actor, 'ends', (options) => path.onListeningEnded(ended, options)),
    ]
    for (const watcher of both) watcher.stop = () => {}
    checks.push(() => {
      const others = members.filter((member) => isLive(member) && member.actor !== actor)
      const expected = [...new Set(others.map((member) => member.actor.storm.id))].sort()
      const isTrue = `${[...present].sort()}` === `${expected}`
      demand(actor.closed || isTrue, 'Presence', `${actor.name} sees ${present.size} for ${expected.length}`)
    })
  }

  // Before anybody joins, so that the two listeners begin with the same view.
  observe(random.pick(world.actors))

  return {
    actions: [(actor) => random.chance(0.6) && join(actor)],
    check() {
      for (const check of checks) check()
    },
  }
}
