import { type Path, parsePath, parsePattern } from '@pathwire/core'
import { CachedAccess, type Engine } from './access'
import { admit } from './admit'
import { createCachePool } from './cache'
import { allows } from './decide'
import { isKey, keys, readRule, saveValues } from './distribution'
import { explain } from './explain'
import { type Holder, readWho } from './holder'
import { optional, readEntries, readFields, readPattern, readText, unknownKey } from './input'
import { createRules, namedRoles } from './rules'
import { skipsValidation } from './search'
import { DEFAULT, readSettings, type Settings, saveSettings } from './settings'
import type { Access, Key, Roles, RolesDefinition } from './types'

const readKey = (value: unknown): Key => {
  const key = readText(value, 'The key to decide')
  if (!isKey(key)) throw unknownKey('the question', key, keys)
  return key
}

const saveAll = <From, To>(map: ReadonlyMap<string, From>, save: (value: From) => To): Record<string, To> =>
  Object.fromEntries([...map].map(([name, value]) => [name, save(value)]))

/**
 * Creates roles and rules, empty or from plain JSON. With no rules, everything but Web Push is allowed.
 *
 * @example
 * const roles = createRoles({ rules: { '/': { default: { send: false } } } })
 * roles.createOrUpdateRole('Moderator', { allowedAtConnection: false })
 * roles.setup('/room/[*]').distribution({ Moderator: { send: true } })
 * roles.can({ grants: [{ role: 'Moderator', scope: '/room/[7]' }] }, 'send', '/room/[7]/kick') // true
 */
export const createRoles = (definition: RolesDefinition = {}): Roles => {
  const settings = new Map<string, Settings>([[DEFAULT, {}]])
  const rules = createRules()
  const engine: Engine = { settings, rules, pool: createCachePool(), version: 0 }
  const shared = new Map<string, Access>()
  const listeners = new Set<() => void>()

  const changed = () => {
    engine.version++
    engine.pool.clear()
    const errors: unknown[] = []
    for (const listener of [...listeners]) {
      try {
        if (listeners.has(listener)) listener()
      } catch (error) {
        errors.push(error)
      }
    }
    if (errors.length) throw errors[0]
  }

  const mergeRole = (name: unknown, update: unknown = {}) => {
    const role = readText(name, "A role's name")
    settings.set(role, { ...settings.get(role), ...readSettings(update, role) })
    changed()
  }

  const mergeRule = (pattern: Path, update: unknown) => {
    rules.merge(pattern, readRule(update, pattern))
    changed()
  }

  const accessOf = (holder: Holder): Access => {
    if (holder.grants.length) return new CachedAccess(engine, holder)
    const access = shared.get(holder.role) ?? new CachedAccess(engine, holder)
    // Made-up names must not pile up.
    if (settings.has(holder.role) || shared.size < 1024) shared.set(holder.role, access)
    return access
  }

  const section = optional(readEntries)
  const loaded = readFields<Record<keyof RolesDefinition, [string, unknown][] | undefined>>(
    { roles: section, rules: section },
    definition,
    'the definition',
  )
  for (const [name, update] of loaded.roles ?? []) mergeRole(name, update)
  for (const [pattern, update] of loaded.rules ?? [])
    mergeRule(readPattern(pattern, 'A key of rules'), update)

  return {
    createOrUpdateRole: mergeRole,
    setup(text) {
      const pattern = parsePattern(text)
      return { distribution: (update) => mergeRule(pattern, update) }
    },
    can: (who, key, path) => allows(rules, readWho(who), readKey(key), parsePath(path)),
    explain: (who, key, path) => explain(rules, readWho(who), readKey(key), parsePath(path)),
    access: (who) => accessOf(readWho(who)),
    admit: (arrival) => admit(engine, (role) => accessOf({ role, grants: [] }), arrival),
    has: (role) => settings.has(role),
    get hasRules() {
      return rules.all.size > 0
    },
    undefinedRoles: () => [...namedRoles(rules)].filter((role) => !settings.has(role)),
    skipsValidation: (pattern) => skipsValidation(rules, pattern),
    onChange(listener) {
      // Wrapped, so that one function can listen twice and stop twice.
      const own = () => listener()
      listeners.add(own)
      return () => void listeners.delete(own)
    },
    toJSON: () => ({
      roles: saveAll(settings, saveSettings),
      rules: Object.fromEntries(
        [...rules.all.values()].map(({ text, byRole }) => [text, saveAll(byRole, saveValues)]),
      ),
    }),
  }
}
