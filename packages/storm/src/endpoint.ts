import type { Json } from '@pathwire/core'
import type { Operation, TargetKind, WireEndpoint } from '@pathwire/protocol'
import { invoke, objectPath } from './invoke'
import { encodePatch, name } from './values'
import type { Field, Wire } from './wire'

type Done = () => unknown
type RoleArguments = [role: string, done?: Done] | [scope: string, role: string, done?: Done]

export const changeRole = (
  wire: Wire,
  operation: Operation,
  kind: TargetKind,
  target: string,
  args: RoleArguments,
) => {
  // A second argument that is no callback counts as the role, so that a mistake never widens the scope to everything.
  const isScoped = args.length > 1 && typeof args[1] !== 'function'
  const [scope, role, done] = (isScoped ? args : ['/', ...args]) as [string, string, Done?]
  return invoke<void>(
    wire,
    operation,
    () => ({ path: wire.parse(scope), fields: [name(role), `"${kind}"`, name(target)], effect: 'once' }),
    done,
  )
}

/** All the present sessions and push subscriptions of one user. It needs `allowRoleAssignment`. */
export interface User {
  readonly id: string
  addRole(...args: RoleArguments): Promise<void>
  removeRole(...args: RoleArguments): Promise<void>
}

/**
 * Somebody who is connected: a page, a service, any client. All but `introduce` need `allowRoleAssignment`.
 *
 * @example
 * storm.path('/login').onRequest(async ({ name }, { sender }) => {
 *   await sender.identify(name)
 *   await sender.addRole('Member')
 *   return true
 * })
 */
export class Endpoint {
  declare readonly id: string
  /** Who it was identified as, when this object was made. */
  declare readonly user: string | undefined
  readonly #wire: Wire

  /** @internal */
  constructor(wire: Wire, id: WireEndpoint[0], user: WireEndpoint[1]) {
    this.id = id
    this.user = user ?? undefined
    this.#wire = wire
  }

  /** Shows it an object, which arrives at its `onIntroduce`. This grants nothing. */
  introduce(object: { readonly path: string }, done?: Done): Promise<void> {
    return invoke<void>(
      this.#wire,
      'introduce',
      () => ({ path: objectPath(this.#wire.parse(object.path)), fields: [name(this.id)], effect: 'once' }),
      done,
    )
  }

  /** Gives it a role for the rest of its session, everywhere or on a path and all below. */
  addRole(...args: RoleArguments): Promise<void> {
    return changeRole(this.#wire, 'addRole', 'endpoint', this.id, args)
  }

  /** Takes a runtime role away, everywhere or on a path and all below. */
  removeRole(...args: RoleArguments): Promise<void> {
    return changeRole(this.#wire, 'removeRole', 'endpoint', this.id, args)
  }

  /** Says who it is, or with null that it is nobody. */
  identify(user: string | null, done?: Done): Promise<void> {
    return this.#manage('identify', done, () => (user === null ? null : name(user)))
  }

  /** Ends its session. It does not reconnect by itself. */
  disconnect(done?: Done): Promise<void> {
    return this.#manage('disconnect', done)
  }

  /** What the hub keeps for its session. */
  getState<State = Record<string, Json>>(done?: (state: State) => unknown): Promise<State> {
    return this.#manage('getState', done)
  }

  /** Changes that state by a JSON Merge Patch. */
  setState(patch: object, done?: Done): Promise<void> {
    return this.#manage('setState', done, () => encodePatch(patch))
  }

  #manage<Value = void>(operation: Operation, done?: (value: Value) => unknown, field?: () => Field) {
    return invoke<Value>(
      this.#wire,
      operation,
      () => ({ path: this.#wire.parse('/'), fields: [field?.(), name(this.id)], effect: 'once' }),
      done,
    )
  }
}
