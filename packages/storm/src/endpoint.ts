import type { Json } from '@pathwire/core'
import type { Operation, TargetKind, WireEndpoint } from '@pathwire/protocol'
import { invoke, objectPath } from './invoke'
import { encodePatch, name } from './values'
import type { Wire } from './wire'

type Done = () => unknown
type RoleArguments = [role: string, done?: Done] | [scope: string, role: string, done?: Done]

const changeRole = (
  wire: Wire,
  operation: Operation,
  kind: TargetKind,
  target: string,
  args: RoleArguments,
) => {
  const [scope, role, done] = (typeof args[1] === 'string' ? args : ['/', ...args]) as [string, string, Done?]
  // Two arguments of which the second is no role are a mistake, and must not widen the scope to everything.
  const given = args.length > 1 && typeof args[1] !== 'string' && typeof done !== 'function' ? '' : role
  return invoke<void>(
    wire,
    operation,
    () => [wire.parse(scope), { fields: `,${name(given)},"${kind}",${name(target)}`, effect: 'once' }],
    done,
  )
}

/** All the present sessions and push subscriptions of one user. It needs `allowRoleAssignment`. */
export interface User {
  readonly id: string
  addRole(...args: RoleArguments): Promise<void>
  removeRole(...args: RoleArguments): Promise<void>
}

export const createUser = (wire: Wire, id: string): User => ({
  id,
  addRole: (...args) => changeRole(wire, 'addRole', 'user', id, args),
  removeRole: (...args) => changeRole(wire, 'removeRole', 'user', id, args),
})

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
  readonly id: string
  /** Who it was identified as, when this object was made. */
  readonly user: string | undefined
  readonly #wire: Wire

  /** @internal */
  constructor(wire: Wire, id: WireEndpoint[0], user: WireEndpoint[1]) {
    this.id = id
    this.user = user ?? undefined
    this.#wire = wire
  }

  /** Shows it an object, which arrives at its `onIntroduce`. This grants nothing. */
  introduce(object: { readonly path: string }, done?: Done): Promise<void> {
    const wire = this.#wire
    return invoke<void>(
      wire,
      'introduce',
      () => [objectPath(wire.parse(object.path)), { fields: `,${name(this.id)}`, effect: 'once' }],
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
    return this.#manage('identify', () => `,${user === null ? null : name(user)}`, done)
  }

  /** Ends its session. It does not reconnect by itself. */
  disconnect(done?: Done): Promise<void> {
    return this.#manage('disconnect', () => '', done)
  }

  /** What the hub keeps for its session. */
  getState<State = Record<string, Json>>(done?: (state: State) => unknown): Promise<State> {
    return this.#manage('getState', () => '', done)
  }

  /** Changes that state by a JSON Merge Patch. */
  setState(patch: object, done?: Done): Promise<void> {
    return this.#manage('setState', () => `,${encodePatch(patch)}`, done)
  }

  #manage<Value = void>(operation: Operation, fields: () => string, done?: (value: Value) => unknown) {
    return invoke<Value>(
      this.#wire,
      operation,
      () => [this.#wire.parse('/'), { fields: `${fields()},${name(this.id)}`, effect: 'once' }],
      done,
    )
  }
}
