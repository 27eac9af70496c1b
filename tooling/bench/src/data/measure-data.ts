import { join } from 'node:path'
import { scratchFolder } from '../programs'
import { type LookupRow, measureLookups } from './lookups'
import { type LatencyRow, measureScan } from './scan'
import { openSite } from './site'

export interface DataOptions {
  /** The sizes of the two collections, 50 or more: 10,000 and 1,000,000 by default. */
  small?: number
  large?: number
  /** How often each lookup is timed at each size. */
  rounds?: number
  idleMs?: number
}

export type DataRow = LookupRow | LatencyRow

/**
 * Whether lookups stay as quick in a large collection as in a small one, and what a scan costs other clients.
 * Hubs and clients share this process, so a message waits for the scan on its way to the hub and again from it.
 */
export async function measureData(options: DataOptions = {}): Promise<DataRow[]> {
  const { small = 10_000, large = 1_000_000, rounds = 1000, idleMs = 2000 } = options
  const folder = scratchFolder()
  const few = await openSite(join(folder, 'small.db'), small)
  try {
    const many = await openSite(join(folder, 'large.db'), large)
    try {
      return [...(await measureLookups(few, many, rounds)), ...(await measureScan(many, idleMs))]
    } finally {
      await many.close()
    }
  } finally {
    await few.close()
  }
}
