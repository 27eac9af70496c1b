import { LONGEST_TIMER } from '../options'
import type { Session } from './session'
import type { Sessions } from './sessions'

const POLL_MS = 5

/**
 * Lets sessions finish before a hub closes. A client that is told to drain holds new calls back for its next session,
 * and says `drained` once it has answered what it was asked.
 */
export const createDrain = (sessions: Sessions) => {
  const owing = new Set<Session>()

  const round = async (deadline: number) => {
    for (const session of sessions.all.values()) {
      owing.add(session)
      session.push('["drain"]')
    }
    const isBusy = (session: Session) => session.attachment && (owing.has(session) || session.pending > 0)
    while (performance.now() < deadline && [...sessions.all.values()].some(isBusy)) {
      await new Promise((resolve) => setTimeout(resolve, POLL_MS))
    }
  }

  return {
    signals: { drained: (session: Session) => void owing.delete(session) },

    /** `announced` resolves once no other hub will choose these sessions for a request. */
    async run(ms: number, announced: () => Promise<unknown> | undefined) {
      const deadline = performance.now() + ms
      for (const session of sessions.all.values())
        if (session.attachment) sessions.setState(session, 'leaving')
      let timer: NodeJS.Timeout | undefined
      const late = new Promise((resolve) => {
        timer = setTimeout(resolve, Math.min(ms, LONGEST_TIMER))
      })
      await Promise.all([round(deadline), Promise.race([announced()?.catch(() => {}), late])])
      clearTimeout(timer)
      // A client may have been asked something just after it said that it was done.
      await round(deadline)
      for (const session of sessions.all.values()) sessions.end(session, true)
      owing.clear()
    },
  }
}
