import { parsePath, parsePattern } from '@pathwire/core'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { createRoles } from './index'

// A plain reading of the README's rule, with no index and no cache, sharing no code with the engine.
const fits = (part, segment) =>
  segment !== undefined && (part === '*' || part === segment || (part === '[*]' && segment[0] === '['))
const covers = (parts, path) => parts.every((part, index) => fits(part, path[index]))
const rank = (parts) => `${parts.length}${parts.map((part) => ({ '*': 0, '[*]': 1 })[part] ?? 2).join('')}`
const restricts = (key, value) => value !== undefined && (key === 'requiresValidation') === (value !== false)
const leaders = { write: 'send', read: 'receive', respond: 'receive' }

const twoSteps = (lines, who, key, path) => {
  const said = lines.filter((line) => line.key === key && covers(line.at, path))
  // Lines are in the order written and the sort is stable, so the last is the deepest and the latest.
  const deepest = (some) => some.toSorted((a, b) => rank(a.at).localeCompare(rank(b.at))).at(-1)
  const standing = said.filter(
    (line) => line === said.findLast((other) => other.role === line.role && rank(other.at) === rank(line.at)),
  )
  const of = (role) => standing.filter((line) => line.role === role)

  const verdicts = who.grants
    .filter(({ scope }) => covers(scope, path))
    .flatMap(({ role }) => deepest(of(role)) ?? [])
    .filter(
      ({ value, at }) =>
        restricts(key, value) ||
        !of('default').some((line) => rank(line.at) > rank(at) && restricts(key, line.value)),
    )
    .map(({ value }) => value)
  const patterns = [...new Set(verdicts.filter((value) => typeof value === 'string'))]
  if (patterns.length) return patterns.length > 1 ? 'conflict' : patterns[0]
  if (verdicts.length) return verdicts.find((value) => restricts(key, value)) ?? verdicts[0]
  return deepest([...of('default'), ...of(who.role)])?.value
}

const expected = (lines, who, key, path) => {
  const value = twoSteps(lines, who, key, path)
  if (value !== undefined) return value !== false
  if (leaders[key]) return expected(lines, who, leaders[key], path)
  return key === 'send' || key === 'receive' || (key === 'canValidate' && !lines.length)
}

const text = (parts, open = false) => `/${[...parts, ...(open ? ['**'] : [])].join('/')}`
const everyPath = [0, 1, 2, 3].flatMap(function ofDepth(depth) {
  if (!depth) return [[]]
  return ofDepth(depth - 1).flatMap((path) => ['a', '[1]', '[2]', 'z', '[9]'].map((last) => [...path, last]))
})
const matching = (parts, open) =>
  everyPath.filter((path) => covers(parts, path) && (open || path.length === parts.length))

const roleNames = ['default', 'A', 'B', '__proto__']
const role = fc.constantFrom(...roleNames)
const parts = fc.array(fc.constantFrom('a', '[1]', '[2]', '*', '[*]'), { maxLength: 3 })
const who = fc.record({ role, grants: fc.array(fc.record({ role, scope: parts }), { maxLength: 3 }) })
const linesOf = (keys) =>
  fc.array(
    fc.constantFrom(...keys).chain((key) =>
      fc.record({
        key: fc.constant(key),
        role,
        at: fc.oneof(fc.constant([]), parts, parts),
        open: fc.boolean(),
        value: key === 'requiresValidation' ? fc.constantFrom(true, false, false, '/v', '/w') : fc.boolean(),
      }),
    ),
    { maxLength: 14, size: 'max' },
  )
const families = [
  ['send', 'write'],
  ['receive', 'read', 'respond'],
  ['requiresValidation'],
  ['canValidate', 'receivesPushNotification'],
]

const write = (roles, lines) => {
  for (const { at, open, role, key, value } of lines) {
    roles.setup(text(at, open)).distribution({ [role]: { [key]: value } })
  }
  return roles
}
const asWho = ({ role, grants }) => ({
  role,
  grants: grants.map(({ role, scope }) => ({ role, scope: text(scope) })),
})

describe.each(families.map((keys) => [keys]))('against a plain reading, for %j', (keys) => {
  it('decides every path alike: by can, by explain, after a reload, and by an access made before a change', () => {
    fc.assert(
      fc.property(linesOf(keys), who, fc.constantFrom(...keys), (lines, who, key) => {
        const roles = write(createRoles(), lines.slice(0, 3))
        const access = roles.access(asWho(who))
        const paths = everyPath.map((path) => parsePath(text(path)))
        for (const path of paths) access.can(key, path)
        write(roles, lines.slice(3))
        const reloaded = createRoles(JSON.parse(JSON.stringify(roles)))

        const verdicts = everyPath.map((path) => expected(lines, who, key, path))
        expect(paths.map((path) => access.can(key, path))).toEqual(verdicts)
        expect(paths.map((path) => access.can(key, path))).toEqual(verdicts)
        expect(paths.map((path) => roles.explain(asWho(who), key, path.text).allowed)).toEqual(verdicts)
        expect(paths.map((path) => reloaded.can(asWho(who), key, path.text))).toEqual(verdicts)
      }),
      { numRuns: 120 },
    )
  })

  it('calls a key possible on a pattern exactly when one of its paths allows it', () => {
    fc.assert(
      fc.property(
        linesOf(keys),
        who,
        fc.constantFrom(...keys),
        parts,
        fc.boolean(),
        (lines, who, key, at, open) => {
          const closed = [{ at: [], role: 'default', key: keys[0], value: false }, ...lines]
          const access = write(createRoles(), closed).access(asWho(who))
          expect(access.possible(key, parsePattern(text(at, open)))).toBe(
            matching(at, open).some((path) => expected(closed, who, key, path)),
          )
        },
      ),
      { numRuns: 1000 },
    )
  })
})

describe('validation against a plain reading', () => {
  const key = 'requiresValidation'

  it('gives the same verdict, patterns included', () => {
    fc.assert(
      fc.property(linesOf([key]), who, (lines, who) => {
        const access = write(createRoles(), lines).access(asWho(who))
        const verdicts = everyPath
          .map((path) => access.validation(parsePath(text(path))))
          .map((verdict) => verdict?.text?.replace(/^both .*/, 'conflict') ?? verdict)
        expect(verdicts).toEqual(everyPath.map((path) => twoSteps(lines, who, key, path)))
      }),
      { numRuns: 300 },
    )
  })

  it('is skipped on a pattern exactly when nobody is validated on any of its paths', () => {
    const everyone = roleNames.flatMap((role) => [
      { role, grants: [] },
      ...roleNames.map((held) => ({ role, grants: [{ role: held, scope: [] }] })),
    ])
    fc.assert(
      fc.property(linesOf([key]), parts, fc.boolean(), (all, at, open) => {
        const lines = [{ at: at.slice(0, 1), role: 'default', key, value: false }, ...all.slice(0, 5)]
        expect(write(createRoles(), lines).skipsValidation(parsePattern(text(at, open)))).toBe(
          matching(at, open).every((path) =>
            everyone.every((who) => twoSteps(lines, who, key, path) === false),
          ),
        )
      }),
      { numRuns: 400 },
    )
  })
})
