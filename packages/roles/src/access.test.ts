import { parsePath, parsePattern } from '@pathwire/core'
import { describe, expect, it } from 'vitest'
import { createCachePool } from './cache'
import { createRoles } from './index'

const held = (...roles) => roles.map((role) => ({ role }))

describe('access', () => {
  it('is shared by all who have one role and no grants', () => {
    const roles = createRoles()
    expect(roles.access({})).toBe(roles.access({ role: 'default', grants: [] }))
    expect(roles.access({ role: 'A' })).not.toBe(roles.access({}))
  })

  it('tells an object that a rule or a grant mentions from its siblings', () => {
    const roles = createRoles({
      rules: {
        '/': { default: { send: false }, Owner: { send: true } },
        '/a/[open]': { default: { send: true } },
      },
    })
    const access = roles.access({
      grants: [
        { role: 'Owner', scope: '/a/[mine]' },
        { role: 'Owner', scope: '/b', except: ['/b/[lent]'] },
      ],
    })
    const allowed = (...texts) => texts.filter((text) => access.can('send', parsePath(text)))
    expect(allowed('/a/[1]', '/a/[open]', '/a/[mine]', '/a/[2]')).toEqual(['/a/[open]', '/a/[mine]'])
    expect(allowed('/b/[1]', '/b/[lent]', '/b/[2]')).toEqual(['/b/[1]', '/b/[2]'])
    roles.setup('/a/[2]').distribution({ default: { send: true } })
    expect(allowed('/a/[1]', '/a/[2]', '/a/[3]')).toEqual(['/a/[2]'])
  })

  it('keeps the grants that it was given', () => {
    const grants = held('Banned')
    const access = createRoles({ rules: { '/': { Banned: { send: false } } } }).access({ grants })
    grants.pop()
    expect(access.can('send', parsePath('/a'))).toBe(false)
  })

  it.each([{}, { '/': { default: { validation: true } } }])(
    'refuses unknown keys and patterns under %j',
    (rules) => {
      const access = createRoles({ rules }).access({})
      const path = parsePath('/a')
      access.validation(path)
      for (const key of ['sned', 'constructor', '__proto__', 'validation', undefined]) {
        expect(access.can(key, path)).toBe(false)
      }
      const badPath = expect.objectContaining({ code: 'BAD_PATH' })
      expect(() => access.can('send', parsePattern('/*'))).toThrow(badPath)
      expect(() => access.validation(parsePattern('/*'))).toThrow(badPath)
    },
  )

  it('demands a validator that cannot exist when runtime roles demand different ones', () => {
    const rule = { A: { validation: '/a/*' }, Same: { validation: '/a/:x' }, B: { validation: '/**' } }
    const roles = createRoles({ rules: { '/': { ...rule, Any: { validation: true } } } })
    const verdict = (...names) => roles.access({ grants: held(...names) }).validation(parsePath('/a/b'))
    expect(verdict('Any', 'A', 'Same')).toEqual(parsePattern('/a/*'))
    expect(verdict('A', 'B').text).toBe('both /a/* and /**')
    expect(() => parsePattern(verdict('A', 'B').segments.join('/'))).toThrow('empty id')
  })

  it('finds nothing possible for a role that none of thousands of rules lets in', () => {
    const roles = createRoles({ rules: { '/': { default: { receive: false } } } })
    for (let id = 0; id < 25_000; id++) {
      roles.setup(`/room/[${id}]`).distribution({ Member: { receive: true }, default: { receive: false } })
    }
    const possible = (who) => roles.access(who).possible('receive', parsePattern('/room/[*]/**'))
    expect([{}, { grants: held('Other') }, { role: 'Member' }].map(possible)).toEqual([false, false, true])
  })

  it('gives up on rules that cross in exponentially many ways, and errs towards possible', () => {
    const roles = createRoles()
    const stars = Array(30).fill('*')
    roles.setup(stars.join('/')).distribution({ Banned: { send: false } })
    for (const index of stars.keys()) {
      roles.setup(stars.with(index, 'a').join('/')).distribution({ default: { send: true } })
    }
    const access = roles.access({ grants: held('Banned') })
    expect(access.possible('send', parsePattern(stars.join('/')))).toBe(true)
    expect(access.can('send', parsePath('/a'.repeat(30)))).toBe(false)
  })

  it.each([
    ['/room/[1]', '/room/[1]/**', true],
    ['/room/[1]', '/room/[1]/x/*', true],
    ['/room/[*]/**', '/room/[:id]', true],
    ['/room/*', '/room/[*]', true],
    ['/room/[1]', '/room/[*]', false],
    ['/room/[*]', '/room/*', false],
    ['/room/*', '/room/**', false],
    ['/room/[1]', '/', false],
  ])('lets one who assigns within %s assign within %s: %s', (scope, wanted, verdict) => {
    const roles = createRoles({ roles: { Owner: { allowRoleAssignment: true }, Member: {} } })
    const canAssign = (who) => roles.access(who).canAssign(parsePattern(wanted))
    expect(canAssign({ grants: [{ role: 'Owner', scope }, { role: 'Member' }] })).toBe(verdict)
    expect(canAssign({ role: 'Owner' })).toBe(true)
  })

  it('lets a runtime role that forbids assigning win wherever it holds', () => {
    const roles = createRoles({
      roles: { Owner: { allowRoleAssignment: true }, Banned: { allowRoleAssignment: false } },
    })
    const verdicts = (who) =>
      ['/', '/room/[*]', '/room/[1]/a', '/room/[2]'].map((scope) =>
        roles.access(who).canAssign(parsePattern(scope)),
      )
    expect(verdicts({ grants: held('Owner', 'Banned') })).toEqual([false, false, false, false])
    expect(verdicts({ role: 'Owner', grants: [{ role: 'Banned', scope: '/room/[1]' }] })).toEqual([
      false,
      false,
      false,
      true,
    ])
    expect(verdicts({ role: 'Owner', grants: [{ role: 'Banned', except: ['/room/[1]'] }] })).toEqual([
      false,
      false,
      true,
      false,
    ])
  })

  it('takes limits from runtime roles held everywhere, the strictest winning', () => {
    const roles = createRoles({
      roles: {
        default: { bytesPerSecond: 1000 },
        Guest: { opsPerSecond: 10, devSetup: [] },
        Fast: { opsPerSecond: 500, devSetup: ['roles', 'distribution'] },
        Slow: { opsPerSecond: 20, devSetup: ['roles'] },
        Plain: {},
      },
    })
    const limits = (grants) => {
      const { rates, devSetup } = roles.access({ role: 'Guest', grants })
      return [rates.opsPerSecond, rates.bytesPerSecond, devSetup]
    }
    expect(limits(held('Plain', 'Undefined'))).toEqual([10, 1000, []])
    expect(limits([{ role: 'Fast', scope: '/a' }])).toEqual([10, 1000, []])
    expect(limits([{ role: 'Fast', scope: '/**' }])).toEqual([500, 1000, ['roles', 'distribution']])
    expect(limits(held('Fast', 'Slow'))).toEqual([20, 1000, ['roles']])
  })

  it('follows a change of settings', () => {
    const roles = createRoles()
    const access = roles.access({})
    expect([access.rates, access.devSetup]).toStrictEqual([{}, ['roles', 'distribution']])
    roles.createOrUpdateRole('default', { opsPerSecond: 5, devSetup: [] })
    expect([access.rates, access.devSetup]).toStrictEqual([{ opsPerSecond: 5 }, []])
  })
})

describe('the cache pool', () => {
  const newCache = () => ({ entries: undefined, bytes: 0 })

  it('keeps a bounded number of entries, however many caches there are', () => {
    const pool = createCachePool()
    const caches = Array.from({ length: 100_000 }, newCache)
    for (const cache of caches) for (const text of ['/a', '/b', '/c']) pool.entry(cache, text)
    const entries = caches.reduce((sum, cache) => sum + (cache.entries?.size ?? 0), 0)
    expect(entries).toBeGreaterThan(0)
    expect(entries).toBeLessThan(100_000)
  })

  it('lets a flood of long paths empty only the flooded cache', () => {
    const pool = createCachePool()
    const [quiet, flooded] = [newCache(), newCache()]
    const entry = pool.entry(quiet, '/a')
    for (let index = 0; index < 30_000; index++) pool.entry(flooded, `/${index}`.padEnd(1000, 'x'))
    expect(flooded.entries.size).toBeLessThan(5000)
    expect(pool.entry(quiet, '/a')).toBe(entry)
  })
})
