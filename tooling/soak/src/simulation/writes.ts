import type { PathwireError } from '@pathwire/core'
import type { StoredObject } from '@pathwire/storm'
import type { Actor, Concern, World } from './world'

export const COLLECTION = '/items'
export const OBJECTS = ['a', 'b', 'c'].map((id) => `${COLLECTION}/[${id}]/`)

/** After these a write may have been applied. After any other it was not. */
const UNSURE = ['OUTCOME_UNKNOWN', 'CLOSED']

/** Writes: acknowledged only once committed, applied once however often retried, with the first result. */
export const writes = (world: World): Concern => {
  const { random, demand, note, disk, weather } = world
  const outcomes: string[] = []
  const commitsOf = (n: number) => disk.applied.filter(({ json }) => json && JSON.parse(json).n === n)

  const start = ({ storm }: Actor, value: { n: number; rank: number }): Promise<unknown> => {
    const object = storm.path(random.pick(OBJECTS))
    const items = storm.pathCollection(COLLECTION)
    return random.pick<() => Promise<unknown>>([
      () => object.setData(value),
      () => object.setData(value, { ifVersion: random.below(4) }),
      () => object.updateData(value),
      () => object.transact(() => value),
      () => object.deleteData({ recursive: random.chance(0.3) }),
      () => items.createChild(value),
      () => items.getOrCreateChild(value).then(({ object }) => object),
    ])()
  }

  const write = async (actor: Actor) => {
    const n = outcomes.push('pending') - 1
    note('writes', actor, n)
    try {
      const object = (await start(actor, { n, rank: random.below(10) })) as StoredObject | undefined
      const isCommitted = commitsOf(n).some(
        ({ path, version }) => path === object?.path && version === object.version,
      )
      demand(!object || isCommitted, 'Write', `write ${n} was acknowledged with what was not committed`)
      outcomes[n] = 'ok'
    } catch (error) {
      const { code } = error as PathwireError
      outcomes[n] = code
      // Only a retry that meets a rate limit is unsure, and no outage here is as long as a store remembers.
      const isExplained = weather === 'storms' && (error as Error).cause
      demand(code !== 'OUTCOME_UNKNOWN' || isExplained, 'Write', `write ${n} was not retried`)
    }
    note(`write ${outcomes[n]}`, actor, n)
  }

  let validators = 0
  const validate = (actor: Actor) => {
    if (validators++) return
    actor.validates = true
    world.watch(actor, 'data validator', (options) =>
      actor.storm.path(`${COLLECTION}/[*]/`).onValidateData(async (_value, _path, validator) => {
        await world.sleep(random.below(60))
        if (random.chance(0.9)) validator.accept()
        else validator.reject()
      }, options),
    )
  }

  return {
    actions: [write, write, (actor) => random.chance(0.1) && validate(actor)],
    check() {
      outcomes.forEach((outcome, n) => {
        demand(outcome !== 'pending', 'Write', `write ${n} never settled`)
        // A store that is wiped forgets its receipts too.
        if (disk.wasWiped()) return
        const most = outcome === 'ok' || UNSURE.includes(outcome) ? 1 : 0
        const times = commitsOf(n).length
        demand(times <= most, 'Write', `write ${n} ended with ${outcome}, and was applied ${times} times`)
      })
      const deletions = disk.applied.filter(({ json }) => !json).map(({ operation }) => operation)
      demand(
        disk.wasWiped() || new Set(deletions).size === deletions.length,
        'Write',
        'a deletion was applied twice',
      )
    },
  }
}
