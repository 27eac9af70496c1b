import { note } from '../output'

const INTERVAL_MS = 1000

/** Passes records on, and says every second how many objects there have been. */
export async function* withProgress<Item>(
  records: AsyncIterable<Item>,
  { verb, quiet, total }: { verb: string; quiet?: boolean; total?: number },
): AsyncIterable<Item> {
  let objects = 0
  let due = performance.now() + INTERVAL_MS
  for await (const record of records) {
    yield record
    if (Object(record).type !== 'object') continue
    objects++
    if (quiet || performance.now() < due) continue
    due = performance.now() + INTERVAL_MS
    note(`${verb}: ${objects}${total === undefined ? '' : ` of ${total}`} objects…`)
  }
}

const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`

export const summary = (verb: string, totals: { objects: number; collections: number }): string =>
  `${verb} ${counted(totals.objects, 'object')} in ${counted(totals.collections, 'collection')}.`
