import { PathwireError } from '@pathwire/core'
import type { Authenticate } from '@pathwire/hub'
import { destination, type Logger, pino } from 'pino'
import { messageOf } from '../failure'
import { inert, withoutSecrets } from '../output'

/** Not the other fields of an error: libraries put tokens' claims and commands' arguments there. */
const describe = (error: unknown, depth = 0): object => {
  const { name, code, stack, cause } = Object(error)
  return {
    name,
    code,
    message: withoutSecrets(messageOf(error)),
    stack: typeof stack === 'string' && !(error instanceof PathwireError) ? withoutSecrets(stack) : undefined,
    cause: cause && depth < 3 ? describe(cause, depth + 1) : undefined,
  }
}

export const createLogger = (level: string): Logger =>
  pino(
    { level, serializers: { error: describe, err: describe }, hooks: { streamWrite: inert } },
    // A log that cannot be written must not stop the hub.
    destination({ sync: true, maxLength: 2 ** 24 }).on('error', () => {}),
  )

const textsIn = (value: unknown): string[] => {
  const queue = [value]
  for (const each of queue)
    if (typeof each === 'object' && each) for (const item of Object.values(each)) queue.push(item)
  return queue.filter((each): each is string => typeof each === 'string' && each.length >= 4)
}

/** The hub logs what `authenticate` throws, which may well quote what it was given. */
export const discreetly =
  (authenticate: Authenticate): Authenticate =>
  async (applicant) => {
    try {
      return await authenticate(applicant)
    } catch (error) {
      const { credentials, headers } = applicant
      const given = textsIn([credentials, headers.cookie, headers.authorization])
      // Longer ones first, since one may hold another. Both the number and the work are bounded.
      const secrets = given.sort((a, b) => b.length - a.length).slice(0, 100)
      const message = secrets.reduce((text, secret) => text.replaceAll(secret, '***'), messageOf(error))
      if (error instanceof PathwireError) throw new PathwireError(error.code, message)
      // JSON.parse quotes a part of its input.
      throw Object.assign(new Error(error instanceof SyntaxError ? 'A SyntaxError.' : message), {
        stack: undefined,
      })
    }
  }
