import type { Json, PathwireError } from '@pathwire/core'
import type { Channel, Limits } from '@pathwire/protocol'
import { limitError } from '@pathwire/protocol/internal'
import type { Access } from '@pathwire/roles'
import type { Order } from '../calls/order'
import type { Endpoint, Grants, Listener } from '../directory/directory'
import { Bucket } from './bucket'
import type { Admission } from './handshake'
import { Pacer } from './pacer'

/** The link that a session is on just now. */
export interface Attachment {
  /** Whether anything has arrived since the last heartbeat. */
  heard: boolean
  /** Closes the link, after a last word. */
  hangUp(bye?: string): void
}

export interface SessionHost {
  readonly id: string
  readonly limits: Limits
  end(session: Session, retry: boolean, error?: PathwireError): void
}

/** An endpoint of this hub. */
export class Session implements Endpoint {
  readonly hub: string
  readonly role: string
  /** Whether `authenticate` gave it its role. */
  readonly vouched: boolean
  readonly listeners = new Map<number, Listener>()
  grants: Grants = NO_GRANTS
  state: Endpoint['state'] = 'online'
  /** The JSON of `id, user`, as every frame from this endpoint carries it. */
  sender = ''
  /** What `getState` gives. */
  notes: Json | undefined
  arrival: Admission['arrival']
  attachment: Attachment | undefined
  timer: NodeJS.Timeout | undefined
  ended = false

  readonly ops = new Bucket()
  readonly bytes = new Bucket()
  pending = 0
  pendingBytes = 0
  /** Messages without a reply that are acknowledged, and yet to be delivered. */
  held = 0
  order: Order | undefined
  /** How many of its listeners are validators. */
  validators = 0
  /** Marks it as served by one broadcast, however many of its listeners match. */
  stamp = 0

  #user: string | null = null
  #pacer: Pacer | undefined

  constructor(
    private readonly host: SessionHost,
    readonly id: string,
    readonly token: string,
    readonly key: string,
    readonly channel: Channel,
    public access: Access,
    admission: Admission,
  ) {
    this.hub = host.id
    this.role = admission.role
    this.vouched = admission.vouched
    this.user = admission.user
    this.notes = admission.state
    this.arrival = admission.arrival
  }

  get user(): string | null {
    return this.#user
  }

  set user(user: string | null) {
    this.#user = user
    this.sender = `"${this.id}",${JSON.stringify(user)}`
  }

  get pacer(): Pacer {
    this.#pacer ??= new Pacer(this, this.host.limits.sendBufferBytes)
    return this.#pacer
  }

  push(frame: string): void {
    if (this.ended) return
    if (this.channel.size - (this.#pacer?.overshoot ?? 0) > this.host.limits.sendBufferBytes) this.overflow()
    else this.channel.push(frame)
  }

  /** Ends it as a slow consumer, once the broadcast that may be under way has finished with the directory. */
  overflow(): void {
    const { host } = this
    this.ended = true
    this.channel.link = undefined
    queueMicrotask(() => host.end(this, true, limitError('sendBufferBytes', host.limits.sendBufferBytes)))
  }

  /** The client has acknowledged something, or the session has ended. */
  wake(): void {
    this.#pacer?.wake()
  }
}

const NO_GRANTS: Grants = []
