import { type Path, shapeOf } from '@pathwire/core'
import { covers } from './cover'
import type { Value } from './distribution'
import type { Holder } from './holder'
import type { Rule, Rules } from './rules'
import { DEFAULT } from './settings'
import type { Key } from './types'

export interface Verdict {
  /** The key that the rule sets: the one asked about, or the one that it follows. */
  key: Key
  value: Value
  rule: Rule
  role: string
  /** Whether the role is held as a runtime role. */
  runtime: boolean
}

/** The key whose verdict holds where no rule sets this one. */
export const leaderOf = (key: Key): Key | undefined =>
  key === 'write' ? 'send' : key === 'read' || key === 'respond' ? 'receive' : undefined

const restricts = (key: Key, value: Value | undefined): boolean =>
  value !== undefined && (key === 'requiresValidation' ? value !== false : value === false)

const runtimeVerdict = (covering: Rule[], role: string, key: Key): Verdict | undefined => {
  let cancelled = false
  for (const rule of covering) {
    const value = rule.byRole.get(role)?.[key]
    if (value !== undefined) {
      return cancelled && !restricts(key, value) ? undefined : { key, value, rule, role, runtime: true }
    }
    cancelled ||= restricts(key, rule.byRole.get(DEFAULT)?.[key])
  }
  return undefined
}

const connectionVerdict = (covering: Rule[], connectionRole: string, key: Key): Verdict | undefined => {
  for (const rule of covering) {
    const role = rule.byRole.get(connectionRole)?.[key] === undefined ? DEFAULT : connectionRole
    const value = rule.byRole.get(role)?.[key]
    if (value !== undefined) return { key, value, rule, role, runtime: false }
  }
  return undefined
}

const shape = (pattern: Path) => pattern.segments.map(shapeOf).join('/')

/** One verdict cannot demand two validators, so it demands one that cannot exist: no pattern parses to this. */
const unsatisfiable = (patterns: Path[]): Path => ({
  text: `both ${patterns.map(({ text }) => text).join(' and ')}`,
  segments: ['[]'],
  isPattern: true,
})

const strictest = (verdicts: Verdict[], key: Key): Verdict | undefined => {
  const demanding = verdicts.find(({ value }) => typeof value === 'object')
  if (!demanding) return verdicts.find(({ value }) => restricts(key, value)) ?? verdicts[0]
  const patterns = new Map<string, Path>()
  for (const { value } of verdicts) if (typeof value === 'object') patterns.set(shape(value), value)
  return patterns.size > 1 ? { ...demanding, value: unsatisfiable([...patterns.values()]) } : demanding
}

/** The two steps: runtime roles in scope, then the connection role. Undefined if no rule has a say. */
export const decide = (rules: Rules, holder: Holder, key: Key, path: Path): Verdict | undefined => {
  const covering = rules.covering(path)
  const inScope = holder.grants.filter(
    ({ scope, except }) =>
      covers(scope, path.segments) && !except.some((hole) => covers(hole, path.segments)),
  )

  const verdictOn = (key: Key) => {
    const verdicts: Verdict[] = []
    for (const { role } of inScope) {
      const verdict = runtimeVerdict(covering, role, key)
      if (verdict) verdicts.push(verdict)
    }
    return verdicts.length ? strictest(verdicts, key) : connectionVerdict(covering, holder.role, key)
  }

  const leader = leaderOf(key)
  return verdictOn(key) ?? (leader && verdictOn(leader))
}

/** What holds where no rule has a say. An unknown key is refused. */
export const byDefault = (rules: Rules, key: Key): boolean =>
  key === 'send' ||
  key === 'receive' ||
  leaderOf(key) !== undefined ||
  (key === 'canValidate' && !rules.all.size)

export const allows = (rules: Rules, holder: Holder, key: Key, path: Path): boolean => {
  const verdict = decide(rules, holder, key, path)
  return verdict ? verdict.value !== false : byDefault(rules, key)
}
