import { type ErrorCode, PathwireError } from '@pathwire/core'
import { CommanderError } from 'commander'
import { isBrokenPipe, note } from './output'

const exitCodes: Partial<Record<ErrorCode, number>> = {
  BAD_CONFIG: 2,
  BAD_PATH: 2,
  BAD_QUERY: 2,
  BAD_VALUE: 2,
  UNAVAILABLE: 3,
  TIMEOUT: 4,
  OUTCOME_UNKNOWN: 4,
}

const fileProblems: Record<string, string> = {
  ENOENT: 'there is no such file or folder. Check the path',
  ENOTDIR: 'a part of its path is not a folder. Check the path',
  EISDIR: 'it is a folder. Name a file',
  EACCES: 'this user has no permission. Check its owner and mode',
  ENOSPC: 'the disk is full. Free some space',
}

export const badConfig = (message: string) => new PathwireError('BAD_CONFIG', message)
export const messageOf = (error: unknown) => `${Object(error).message ?? error}`

/** Puts a failure of the file system into words, and leaves any other as it is. */
export const fileError = (action: 'read' | 'write', file: string, error: unknown): unknown => {
  const { syscall, code } = Object(error)
  if (!syscall) return error
  const message = `Cannot ${action} ${JSON.stringify(file)}: ${fileProblems[code] ?? code}.`
  return new PathwireError(action === 'read' ? 'BAD_CONFIG' : 'FAILED', message)
}

/** Says in one line why the command failed, and gives its exit code. */
export const report = (error: unknown): number => {
  // The reader has all that it wants, as in `pathwire listen /news | head`.
  if (isBrokenPipe(error)) return 0
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return 0
    // The value of a mistyped option may be a secret.
    const message = error.message.replace(/^error: /, '').replace(/^(unknown option '[^=]*)=.*'/s, "$1'")
    if (error.code !== 'commander.help') note(`BAD_CONFIG: ${message.replace(/\.$/, '')}. See --help.`)
    return 2
  }
  const code = error instanceof PathwireError ? error.code : 'FAILED'
  note(`${code}: ${messageOf(error)}`)
  return exitCodes[code] ?? 1
}
