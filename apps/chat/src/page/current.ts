import type { Room } from '../contract'
import { user } from './connection'

/** The room that is open, or was last. */
export const current = {
  id: '',
  room: undefined as Room | undefined,
  /** Aborts when it closes, which stops its listeners. */
  signal: AbortSignal.abort(),
}

export const isModerator = () => current.room?.owner === user.name
export const isMuted = (name = user.name) => !!current.room?.muted.includes(name)
