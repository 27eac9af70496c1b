import type { Path } from '@pathwire/core'
import type { AskId, HubFrame, Notices, SignalFrame } from '@pathwire/protocol'
import type { IdTable } from '@pathwire/protocol/internal'
import type { Outbox, Outgoing } from './outbox'
import type { Report } from './result'
import type { Routes } from './routes'

/** What a client knows about its present session. */
export interface Session {
  /** `onSession` has finished, so the queue may be sent. */
  prepared?: boolean
  /** The hub has acknowledged messages that still wait for a validator. */
  held?: boolean
  draining?: boolean
  owesDrained?: boolean
}

/** Something that the hub was asked, and has yet to finish. A listener is a call that lasts. */
export interface Call extends Outgoing {
  id: number
  /** The session that it belongs to, if it was made inside `onSession`. */
  session?: Session
  timer?: ReturnType<typeof setTimeout>
  receive(frame: HubFrame): void
  /** Its session was lost after it was sent. Unless this fails it, it is sent again in the next. */
  renew(): void
  /** Only listeners have this. */
  gap?(listeners: Frame<'gap'>[1]): void
}

/** A request or a validation that this client is working on. */
export interface Ask {
  readonly id: AskId
  more(chunks: number): void
  cancel(): void
}

export type Frame<Name extends keyof Notices> = [Name, ...Notices[Name]]

/** What paths, collections and endpoints need of their client. */
export interface Wire {
  readonly report: Report
  readonly outbox: Outbox
  readonly routes: Routes
  readonly calls: IdTable<Call>
  readonly asks: IdTable<Ask>
  readonly parse: (text: string) => Path
  /** Set on the wire that `onSession` is given. */
  readonly session?: Session
  nextId(): number
  /** Sends a frame that has no reply. */
  post(outgoing: Outgoing): void
  start(call: Call): void
  /** Forgets a call, and stops its timer. With `stop`, the hub is told to as well. */
  end(call: Call, stop?: boolean): void
  /** Sends a frame within the present session, or not at all. */
  signal(frame: SignalFrame): void
  /** Ends an ask, and tells a hub that drains once none is left. */
  answered(id?: AskId): void
}
