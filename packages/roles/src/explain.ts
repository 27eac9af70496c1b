import type { Path } from '@pathwire/core'
import { byDefault, decide, leaderOf } from './decide'
import type { Holder } from './holder'
import { quote } from './input'
import type { Rules } from './rules'
import type { Explanation, Key } from './types'

const defaultOf = (key: Key, allowed: boolean): string => {
  if (key === 'requiresValidation') return 'a validator is asked only if one listens'
  if (key === 'canValidate') return 'it is allowed only while there are no rules at all'
  return `it is ${allowed ? 'allowed' : 'refused'} by default`
}

export const explain = (rules: Rules, holder: Holder, key: Key, path: Path): Explanation => {
  const verdict = decide(rules, holder, key, path)
  if (!verdict) {
    const allowed = byDefault(rules, key)
    const leader = leaderOf(key)
    const unset = leader ? `${key} or ${leader}` : key
    return { allowed, key, reason: `no rule sets ${unset} here, and ${defaultOf(key, allowed)}` }
  }

  const { value, rule, role, runtime } = verdict
  const following = verdict.key === key ? '' : `${key} follows ${verdict.key}, and `
  const setting = `${verdict.key} to ${typeof value === 'boolean' ? value : quote(value.text)}`
  const subject = `${runtime ? 'the runtime role ' : ''}${quote(role)}`
  return {
    allowed: value !== false,
    key,
    rule: rule.text,
    role,
    reason: `${following}the rule at ${quote(rule.text)} sets ${setting} for ${subject}`,
  }
}
