import type { Path } from '@pathwire/core'

/** What a rule says of one role. A key that is left out is left to other rules. */
export interface Distribution {
  /** Sending messages and requests. Allowed unless set. */
  send?: boolean
  /** Receiving messages and presence. Allowed unless set. */
  receive?: boolean
  /** Reading, querying and watching data. Follows `receive` unless set. */
  read?: boolean
  /** Changing data. Follows `send` unless set. */
  write?: boolean
  /** Answering requests. Follows `receive` unless set. */
  respond?: boolean
  /** true: some validator must accept. A pattern: the validator of that pattern must. false: none is asked. */
  requiresValidation?: boolean | string
  /** Another spelling of `requiresValidation`. */
  validation?: boolean | string
  /** Another spelling of `requiresValidation`. */
  requiresValiation?: boolean | string
  /** Acting as a validator. Unless set, allowed only while there are no rules at all. */
  canValidate?: boolean
  /** Web Push. Refused unless set. */
  receivesPushNotification?: boolean
}

export type Key = Exclude<keyof Distribution, 'validation' | 'requiresValiation'>

/** A setting that is left out is taken from the role `default`. */
export interface RoleSettings {
  /** Whether an endpoint may ask for the role when it connects. Default: true. */
  allowedAtConnection?: boolean
  /** The peer's address: exact, `10.0.1.*` or CIDR. Default: any. */
  allowedIps?: readonly string[]
  /** The hub's interface on which the peer arrived, by name or address. Default: any. */
  allowedInterfaces?: readonly string[]
  /** Whether it may manage other endpoints. Default: false. */
  allowRoleAssignment?: boolean
  /** What it may set up remotely on a dev hub. Default: both. */
  devSetup?: readonly ('roles' | 'distribution')[]
  /** Default: the hub's limit. JSON cannot hold `Infinity`, so there it is the text `'Infinity'`. */
  opsPerSecond?: number | 'Infinity'
  /** Default: the hub's limit. */
  bytesPerSecond?: number | 'Infinity'
}

/** Roles and rules as plain JSON: settings by role, and distributions by pattern and role. */
export interface RolesDefinition {
  roles?: Record<string, RoleSettings>
  rules?: Record<string, Record<string, Distribution>>
}

/** An endpoint's connection role (default `'default'`) and runtime roles, each within a pattern (default `'/'`). */
export interface Who {
  role?: string
  /** A grant does not hold on the patterns in `except`, nor below them. */
  grants?: readonly { role: string; scope?: string; except?: readonly string[] }[]
}

export interface Explanation {
  /** The verdict of `can`. */
  allowed: boolean
  /** The key that was asked about. */
  key: Key
  /** The pattern of the deciding rule; absent if no rule decided. */
  rule?: string
  /** The role under which that rule sets the key. */
  role?: string
  /** A clause for a log or an error, such as `the rule at "/" sets send to false for "default"`. */
  reason: string
}

/** An endpoint that wants to connect. */
export interface Arrival {
  role?: string
  /** The peer's address, if the transport knows one. */
  address?: string
  /** The names and the address of the hub's interface on which it arrived. */
  interfaces?: readonly string[]
  /** Whether `authenticate` returned the role, as opposed to the peer asking for it. */
  vouched?: boolean
  /** Whether the hub is a dev hub. */
  dev?: boolean
}

/** The rights of one `Who`, for asking often. It follows every later change to the roles. */
export interface Access {
  /** The verdict on a concrete path. An unknown key is refused. */
  can(key: Key, path: Path): boolean
  /** The `requiresValidation` verdict on a concrete path; undefined if no rule sets it. */
  validation(path: Path): boolean | Path | undefined
  /** False only if the key is refused on every path that the pattern matches. */
  possible(key: Key, pattern: Path): boolean
  /** Whether it has `allowRoleAssignment` everywhere that the scope covers. */
  canAssign(scope: Path): boolean
  /** A rate that is absent is left to the hub. */
  readonly rates: { readonly opsPerSecond?: number; readonly bytesPerSecond?: number }
  readonly devSetup: readonly string[]
}

export interface Roles {
  /** Defines a role, or merges settings into it. */
  createOrUpdateRole(name: string, settings?: RoleSettings): void
  /**
   * Merges keys into the rule that covers a pattern and everything below it.
   *
   * @example
   * roles.setup('/news').distribution({ default: { send: false }, Editor: { send: true } })
   */
  setup(pattern: string): { distribution(rules: Record<string, Distribution>): void }
  /** The verdict on a concrete path. For `requiresValidation`: whether a validator is demanded. */
  can(who: Who, key: Key, path: string): boolean
  /** The verdict of `can`, and the rule and role that decided it. */
  explain(who: Who, key: Key, path: string): Explanation
  /** Cached verdicts on parsed paths. Ask again when the endpoint's own roles change. */
  access(who: Who): Access
  /** Undefined if the endpoint may connect as that role, otherwise the reason why not. */
  admit(arrival: Arrival): string | undefined
  /** Whether a role is defined. `default` always is. */
  has(role: string): boolean
  /** Whether any rule sets any key. */
  readonly hasRules: boolean
  /** The roles that rules name and that are not defined: often typos. */
  undefinedRoles(): string[]
  /** Whether `requiresValidation` is false for every role on every path that the pattern matches. */
  skipsValidation(pattern: Path): boolean
  /** Calls the listener after each change, once it is in force. Returns a function that stops it. */
  onChange(listener: () => void): () => void
  /** A copy of everything, which `createRoles` loads. */
  toJSON(): Required<RolesDefinition>
}
