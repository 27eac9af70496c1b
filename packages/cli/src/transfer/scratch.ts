import { mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { exitOnSignal } from '../signals'

/** A private folder inside `parent`, which is removed when the command ends, by a signal too. */
export const scratchFolder = (parent: string): string => {
  exitOnSignal()
  const folder = mkdtempSync(join(parent, '.pathwire-partial-'))
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }))
  return folder
}
