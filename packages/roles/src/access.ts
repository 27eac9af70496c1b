import { isId, type Path, PathwireError } from '@pathwire/core'
import { type Cache, type CachePool, siblingsOf } from './cache'
import { covers, overlaps, prefixOf } from './cover'
import { allows, byDefault, decide } from './decide'
import { isKey } from './distribution'
import type { Grant, Holder } from './holder'
import { quote } from './input'
import type { Rules } from './rules'
import { possible } from './search'
import { devSetups, inherited, type SettingsByRole } from './settings'
import type { Access, Key } from './types'

/** What all accesses of one `Roles` read. */
export interface Engine {
  readonly settings: SettingsByRole
  readonly rules: Rules
  readonly pool: CachePool
  /** Rises with every change. */
  version: number
}

const notConcrete = ({ text }: Path) =>
  new PathwireError('BAD_PATH', `${quote(text)} is a pattern; give one concrete path, or ask possible().`, {
    path: text,
  })

/** A runtime role held everywhere overrides the connection role in what it sets itself; the strictest wins. */
const limitsOf = (settings: SettingsByRole, { role, grants }: Holder): Pick<Access, 'rates' | 'devSetup'> => {
  const connection = inherited(settings, role)
  const runtime = grants.flatMap(({ role, scope }) => (scope.length ? [] : (settings.get(role) ?? [])))
  const deciding = (name: keyof typeof connection) => {
    const own = runtime.filter((one) => one[name] !== undefined)
    return own.length ? own : [connection]
  }

  const rates: { opsPerSecond?: number; bytesPerSecond?: number } = {}
  for (const name of ['opsPerSecond', 'bytesPerSecond'] as const) {
    const values = deciding(name).flatMap((one) => one[name] ?? [])
    if (values.length) rates[name] = Math.min(...values)
  }
  const devSetup = devSetups.filter((name) =>
    deciding('devSetup').every((one) => one.devSetup?.includes(name) ?? true),
  )
  return { rates: Object.freeze(rates), devSetup: Object.freeze(devSetup) }
}

// A class, since a hub holds one for each endpoint with grants, and closures would cost each of them memory.
export class CachedAccess implements Access {
  readonly #engine: Engine
  readonly #holder: Holder
  readonly #cache: Cache = { entries: undefined, bytes: 0 }
  #limits: Pick<Access, 'rates' | 'devSetup'> | undefined
  #limitsVersion = -1
  /** The ids that its grants mention, if any. */
  readonly #ids: ReadonlySet<string> | undefined

  constructor(engine: Engine, holder: Holder) {
    this.#engine = engine
    this.#holder = holder
    const ids = holder.grants.flatMap(({ scope, except }) => [scope, ...except].flat().filter(isId))
    this.#ids = ids.length ? new Set(ids) : undefined
  }

  can(key: Key, path: Path): boolean {
    if (path.isPattern) throw notConcrete(path)
    return this.possible(key, path)
  }

  possible(key: Key, pattern: Path): boolean {
    const { rules, pool } = this.#engine
    if (!rules.all.size) return byDefault(rules, key)
    const text = this.#textOf(pattern)
    const known = this.#cache.entries?.get(text)?.[key]
    if (typeof known === 'boolean') return known
    if (!isKey(key)) return false
    const verdict = (pattern.isPattern ? possible : allows)(rules, this.#holder, key, pattern)
    pool.entry(this.#cache, text, pattern.text.length)[key] = verdict
    return verdict
  }

  validation(path: Path): boolean | Path | undefined {
    if (path.isPattern) throw notConcrete(path)
    const { rules, pool } = this.#engine
    if (!rules.all.size) return undefined
    const entry = pool.entry(this.#cache, this.#textOf(path), path.text.length)
    if (entry.validation === undefined)
      entry.validation = decide(rules, this.#holder, 'requiresValidation', path) ?? null
    return entry.validation?.value
  }

  canAssign(scope: Path): boolean {
    const { settings } = this.#engine
    const { role, grants } = this.#holder
    const wanted = prefixOf(scope)
    // A restriction wins, or one who is banned could lift the ban wherever they may assign.
    const restricts = (grant: Grant) =>
      settings.get(grant.role)?.allowRoleAssignment === false &&
      overlaps(grant.scope, wanted) &&
      !grant.except.some((hole) => covers(hole, wanted))
    if (grants.some(restricts)) return false
    if (inherited(settings, role).allowRoleAssignment) return true
    return grants.some(
      (grant) =>
        settings.get(grant.role)?.allowRoleAssignment &&
        covers(grant.scope, wanted) &&
        !grant.except.some((hole) => overlaps(hole, wanted)),
    )
  }

  get rates(): Access['rates'] {
    return this.#currentLimits().rates
  }

  get devSetup(): Access['devSetup'] {
    return this.#currentLimits().devSetup
  }

  /** Objects whose ids no rule or grant mentions have the same verdicts, so a new child is no miss. */
  #textOf(path: Path): string {
    const id = path.segments[path.segments.length - 1] ?? ''
    const isAlike = isId(id) && !path.isPattern && !this.#engine.rules.named.has(id) && !this.#ids?.has(id)
    return isAlike ? siblingsOf(path, id) : path.text
  }

  #currentLimits() {
    const { settings, version } = this.#engine
    if (!this.#limits || this.#limitsVersion !== version) {
      this.#limits = limitsOf(settings, this.#holder)
      this.#limitsVersion = version
    }
    return this.#limits
  }
}
