import { type Params, type Path, pathOf } from '@pathwire/core'
import type { ClientTransport } from '@pathwire/protocol'
import { type ClientOptions, createClient } from './client'
import { Collection } from './collection'
import type { AnyContract, ChildOf, Contract, Known, TypesAt } from './contract'
import { changeRole, Endpoint, type User } from './endpoint'
import { flush, invoke, objectPath } from './invoke'
import type { Listener } from './listen'
import type { Filled } from './overlap'
import { StormPath } from './path'
import { guarded } from './result'
import { encode, name } from './values'
import type { Status, Wire } from './wire'

export interface StormOptions<C = AnyContract> extends ClientOptions {
  /**
   * Runs at every new session, before listeners are restored and the queue is sent: the place to log in. Calls on
   * `session` go first, and end with that session. If it throws, the first `connect` fails; later ones try again.
   */
  onSession?(session: Storm<C>): unknown
}

type Done = () => unknown
type Values<Pattern extends string> = { [Name in keyof Params<Pattern>]: string | number }

/** A client. With a contract, its paths and payloads are checked at compile time. */
export interface Storm<C = AnyContract> {
  /** This endpoint's id. It changes with each new session. */
  readonly id: string | undefined
  readonly status: Status
  /**
   * Resolves once connected, and keeps trying until then; it rejects if the hub refuses. `credentials` go to the
   * hub's `authenticate`. A function is called for them at each attempt.
   */
  connect(credentials?: unknown): Promise<void>
  connectAsRole(role: string, credentials?: unknown): Promise<void>
  /** Resolves once the hub has handled everything sent before. */
  flush(done?: Done): Promise<void>
  /** Flushes, for up to 3 seconds, and ends the session. */
  close(done?: Done): Promise<void>
  onStatus(handler: (status: Status) => unknown, options?: { signal?: AbortSignal }): Listener
  /** Hears the failures that nobody handles. Without a handler they go to the console. */
  onError(handler: (error: Error) => unknown, options?: { signal?: AbortSignal }): Listener

  path<P extends string>(path: Known<C, P>): StormPath<TypesAt<C, P>, P>
  /** `values` fill the pattern's params, each as plain text: `path('/room/[:id]', { id })`. */
  path<P extends string>(pattern: Known<C, P>, values: Values<P>): StormPath<TypesAt<C, P>, Filled<P>>
  /** The same as `path`, for one that must end in an id. */
  object<P extends string>(path: Known<C, P>): StormPath<TypesAt<C, P>, P>
  object<P extends string>(pattern: Known<C, P>, values: Values<P>): StormPath<TypesAt<C, P>, Filled<P>>
  pathCollection<P extends string>(path: Known<C, P, P | ChildOf<P>>): Collection<C, P>
  pathCollection<P extends string>(
    pattern: Known<C, P, P | ChildOf<P>>,
    values: Values<P>,
  ): Collection<C, Filled<P>>
  endpoint(id: string): Endpoint
  user(id: string): User

  /** As on `createRoles()`, for a hub with `dev: true`. */
  createOrUpdateRole(role: string, settings?: object, done?: Done): Promise<void>
  setup(pattern: string): { distribution(rules: Record<string, object>, done?: Done): Promise<void> }
  /** The public key for the browser's `pushManager.subscribe({ applicationServerKey })`. */
  pushKey(done?: (key: string) => unknown): Promise<string>
}

const fill = (wire: Wire, text: string, values?: Values<string>): Path => {
  const path = wire.parse(text)
  if (!values) return path
  return wire.parse(
    path.text.replace(/(\/\[?):([^\]/]+)/g, (_, before, param) => {
      const value = Object.hasOwn(values, param) ? values[param] : ''
      return before + pathOf`${value as string}`.slice(1)
    }),
  )
}

type Handlers<Value> = Set<(value: Value) => unknown>

const subscriber =
  <Value>(handlers: Handlers<Value>) =>
  (handler: (value: Value) => unknown, { signal }: { signal?: AbortSignal } = {}): Listener => {
    // A function of its own, so that the same handler can listen twice.
    const entry = (value: Value) => handler(value)
    const stop = () => {
      signal?.removeEventListener('abort', stop)
      handlers.delete(entry)
    }
    if (!signal?.aborted) handlers.add(entry)
    signal?.addEventListener('abort', stop)
    return { ready: Promise.resolve(), stop }
  }

/**
 * @example
 * const storm = createStorm(wsClient('ws://127.0.0.1:3000'))
 * await storm.connect()
 * storm.path('/hello').onMessage((data) => console.log(data))
 * storm.path('/hello').sendMessage('world')
 */
export const createStorm = <C extends Contract<C> = AnyContract>(
  transport: ClientTransport,
  options: StormOptions<C> = {},
): Storm<C> => {
  const onStatus: Handlers<Status> = new Set()
  const onError: Handlers<Error> = new Set()
  const report = (error: unknown) => {
    for (const handler of onError.size ? [...onError] : [console.error])
      guarded(console.error, handler, error as Error)
  }

  const view = (wire: Wire): Storm<C> => ({
    get id() {
      return wire.id
    },
    get status() {
      return wire.status
    },
    connect: (credentials) => connect(undefined, credentials),
    connectAsRole: (role, credentials) => connect(`${role}`, credentials),
    flush: (done) => flush(wire, undefined, done),
    close,
    onStatus: subscriber(onStatus),
    onError: subscriber(onError),
    // The contract exists only at compile time, so these three can claim any types.
    path: (path: string, values?: Values<string>) => new StormPath(wire, fill(wire, path, values)) as never,
    object(path: string, values?: Values<string>) {
      const parsed = fill(wire, path, values)
      return new StormPath(wire, parsed.isPattern ? parsed : objectPath(parsed)) as never
    },
    pathCollection: (path: string, values?: Values<string>) =>
      new Collection(wire, fill(wire, path, values)) as never,
    endpoint: (id) => new Endpoint(wire, id, null),
    user: (id) => ({
      id,
      addRole: (...args) => changeRole(wire, 'addRole', 'user', id, args),
      removeRole: (...args) => changeRole(wire, 'removeRole', 'user', id, args),
    }),
    createOrUpdateRole: (role, settings = {}, done) =>
      invoke<void>(
        wire,
        'setupRole',
        () => ({ path: wire.parse('/'), fields: [encode(settings, undefined, faithfully), name(role)] }),
        done,
      ),
    setup: (pattern) => ({
      distribution: (rules, done) =>
        invoke<void>(
          wire,
          'setupRules',
          () => ({ path: wire.parse(pattern), fields: [encode(rules, undefined, faithfully)] }),
          done,
        ),
    }),
    pushKey: (done) => invoke<string>(wire, 'pushKey', () => ({ path: wire.parse('/') }), done),
  })

  const [wire, connect, close] = createClient(
    transport,
    options,
    report,
    (status) => {
      for (const handler of [...onStatus]) guarded(report, handler, status)
    },
    (wire) => options.onSession?.(view(wire)),
  )
  return view(wire)
}

// JSON has no Infinity, and would drop an undefined setting, which must be refused rather than left open.
const faithfully = (_: string, value: unknown) => (value === Infinity ? 'Infinity' : (value ?? null))
