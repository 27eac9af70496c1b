import { parsePath, parsePattern } from '@pathwire/core'
import fc from 'fast-check'
import { describe, expect, it, vi } from 'vitest'
import { createRoles } from './index'

const refusal = (code, pattern) => expect.objectContaining({ code, message: expect.stringMatching(pattern) })

describe('deciding', () => {
  const chat = () =>
    createRoles({
      rules: {
        '/': { default: { send: false, receive: false, respond: false }, Banned: { send: false } },
        '/room/[*]': { default: { receive: true }, Member: { send: true }, Moderator: { send: true } },
        '/room/[secret]': { default: { receive: false, send: false } },
      },
    })

  it('allows everything but Web Push while there are no rules', () => {
    const roles = createRoles()
    roles.setup('/').distribution({ default: {} })
    expect(roles.hasRules).toBe(false)
    for (const key of ['send', 'receive', 'read', 'write', 'respond', 'canValidate']) {
      expect(roles.can({}, key, '/a')).toBe(true)
    }
    expect(roles.can({}, 'receivesPushNotification', '/a')).toBe(false)
    roles.setup('/elsewhere').distribution({ default: { send: true } })
    expect([roles.hasRules, roles.can({}, 'canValidate', '/a')]).toEqual([true, false])
  })

  it('gives the moderator of one room nothing in another', () => {
    const who = { grants: [{ role: 'Moderator', scope: '/room/[3]/' }] }
    const verdicts = ['/room/[3]/kick', '/room/[34]/kick', '/room'].map((path) =>
      chat().can(who, 'send', path),
    )
    expect(verdicts).toEqual([true, false, false])
  })

  it('holds a runtime ban at / everywhere', () => {
    const who = { role: 'Member', grants: [{ role: 'Moderator' }, { role: 'Banned' }] }
    expect(chat().explain(who, 'write', '/room/[3]')).toEqual({
      allowed: false,
      key: 'write',
      rule: '/',
      role: 'Banned',
      reason: 'write follows send, and the rule at "/" sets send to false for the runtime role "Banned"',
    })
  })

  it('lets a more specific restriction of default cancel a runtime grant', () => {
    expect(chat().explain({ grants: [{ role: 'Moderator' }] }, 'send', '/room/[secret]/kick')).toMatchObject({
      allowed: false,
      rule: '/room/[secret]/',
      role: 'default',
    })
  })

  it('keeps respond: false at / under a deeper receive: true', () => {
    expect(['read', 'respond'].map((key) => chat().can({}, key, '/room/[3]'))).toEqual([true, false])
  })

  it('names the default when no rule decides', () => {
    expect(createRoles().explain({}, 'read', '/a')).toStrictEqual({
      allowed: true,
      key: 'read',
      reason: 'no rule sets read or receive here, and it is allowed by default',
    })
  })

  it.each(['room//[secret]', '/room/[%73ecret]/x', '/r%6Fom/[secret]/'])(
    'sees through the spelling %s',
    (path) => {
      expect(chat().can({}, 'receive', path)).toBe(false)
    },
  )

  it('refuses a question that it cannot understand', () => {
    const roles = chat()
    expect(() => roles.can({}, 'recieve', '/a')).toThrow(refusal('BAD_CONFIG', /Did you mean "receive"/))
    expect(() => roles.can({}, 'send', '/room/[*]')).toThrow(refusal('BAD_PATH', /pattern/))
    expect(() => roles.can({ grants: [{ role: 'Moderator', scop: '/a' }] }, 'send', '/a')).toThrow(
      refusal('BAD_CONFIG', /Did you mean "scope"/),
    )
    expect(() => roles.access({ grants: [{ scope: '/a' }] })).toThrow(refusal('BAD_CONFIG', /role in item 1/))
    expect(() => roles.access({ grants: [{ role: 'A', scope: '' }] })).toThrow(refusal('BAD_CONFIG', /scope/))
  })

  it('knows where a validator could never be asked', () => {
    const roles = createRoles({ rules: { '/free': { default: { validation: false } } } })
    const skips = (pattern) => roles.skipsValidation(parsePattern(pattern))
    expect(['/free/**', '/*', '/other'].map(skips)).toEqual([true, false, false])
    roles.setup('/free/[7]').distribution({ Guest: { requiresValiation: true } })
    expect(['/free/**', '/free/[8]/*', '/free'].map(skips)).toEqual([false, true, true])
  })
})

describe('definitions', () => {
  it('survive JSON, Infinity included', () => {
    const definition = {
      roles: {
        default: { opsPerSecond: 50 },
        Service: {
          allowedIps: ['10.0.1.*'],
          allowedInterfaces: ['eth0'],
          devSetup: [],
          opsPerSecond: 'Infinity',
        },
      },
      rules: { '/room/[:id]/': { Service: { send: true, requiresValidation: '/room/[*]/' } } },
    }
    const roles = createRoles(definition)
    roles.createOrUpdateRole('Service', { opsPerSecond: Number.POSITIVE_INFINITY })
    const saved = JSON.parse(JSON.stringify(roles))
    expect(saved).toEqual(definition)
    expect(createRoles(saved).access({ role: 'Service' }).rates).toEqual({ opsPerSecond: Infinity })
  })

  it('merge, also across spellings of one pattern and one key', () => {
    const roles = createRoles()
    roles.createOrUpdateRole('A', { opsPerSecond: 1, devSetup: ['roles'] })
    roles.createOrUpdateRole('A', { devSetup: [] })
    roles.createOrUpdateRole('A')
    roles.setup('/a/[*]').distribution({ A: { send: true, validation: true } })
    roles.setup('a/[:id]/**').distribution({ A: { requiresValiation: false }, B: { read: true } })
    expect(roles.toJSON()).toEqual({
      roles: { default: {}, A: { opsPerSecond: 1, devSetup: [] } },
      rules: { '/a/[*]/': { A: { send: true, requiresValidation: false }, B: { read: true } } },
    })
  })

  it('share no object with their caller', () => {
    const settings = { devSetup: [] }
    const roles = createRoles({ roles: { A: settings } })
    settings.devSetup.push('roles')
    roles.toJSON().roles.A.devSetup.push('roles')
    expect(roles.access({ role: 'A' }).devSetup).toEqual([])
  })

  it('may name a role before it is defined', () => {
    const roles = createRoles({ rules: { '/': { default: { send: false }, Later: { send: true } } } })
    expect([roles.undefinedRoles(), roles.has('Later'), roles.has('default')]).toEqual([
      ['Later'],
      false,
      true,
    ])
    roles.createOrUpdateRole('Later')
    expect([roles.undefinedRoles(), roles.has('Later')]).toEqual([[], true])
  })

  it.each(['__proto__', 'constructor', 'toString'])('treat %s as an ordinary name', (name) => {
    const roles = createRoles({ rules: { '/': { default: { send: false } } } })
    expect([roles.has(name), roles.can({ role: name }, 'send', `/${name}`)]).toEqual([false, false])
    roles.createOrUpdateRole(name, { opsPerSecond: 3 })
    roles.setup(name).distribution({ [name]: { send: true } })
    const loaded = createRoles(JSON.parse(JSON.stringify(roles)))
    expect([loaded.has(name), loaded.can({ role: name }, 'send', `/${name}`)]).toEqual([true, true])
    expect([loaded.can({}, 'send', `/${name}`), {}.send, {}.opsPerSecond]).toEqual([
      false,
      undefined,
      undefined,
    ])
    expect(() => roles.createOrUpdateRole('A', { [name]: true })).toThrow(
      refusal('BAD_CONFIG', /Unknown key/),
    )
  })

  it.each([
    [null, /the definition must be a plain object, not null/],
    [{ rule: {} }, /"rule" in the definition. Did you mean "rules"/],
    [{ roles: [] }, /roles in the definition must be a plain object, not an array/],
    [{ rules: new Map() }, /not an instance of a class/],
    [{ roles: { '': {} } }, /A role's name must be a string that is not empty/],
    [{ roles: { A: { allowedIPs: [] } } }, /of the role "A". Did you mean "allowedIps"/],
    [{ roles: { A: { allowedIps: '10.0.0.1' } } }, /allowedIps in .* must be an array/],
    [{ roles: { A: { allowedIps: undefined } } }, /must be an array, not undefined/],
    [{ roles: { A: { allowedAtConnection: 'false' } } }, /must be true or false, not "false"/],
    [{ roles: { A: { devSetup: ['role'] } } }, /item 1 of devSetup .* "roles" or "distribution"/],
    [{ roles: { A: { opsPerSecond: null } } }, /a number above 0, or "Infinity", not null/],
    [{ roles: { A: { bytesPerSecond: Number.NaN } } }, /not NaN/],
    [{ rules: { '/a/[': {} } }, /must be a pattern, but "\/a\/\["/],
    [{ rules: { '/a': { A: { sned: false } } } }, /"A" of the rule at "\/a". Did you mean "send"/],
    [{ rules: { '/a': { A: { send: 0 } } } }, /send in "A" of the rule at "\/a" must be true or false/],
    [{ rules: { '/a': { send: false } } }, /needs a role around it/],
    [{ rules: { '/a': { A: { validation: 'false' } } } }, /a pattern that starts with \//],
    [{ rules: { '/a': { A: { validation: false, requiresValidation: true } } } }, /two ways/],
  ])('refuse %j', (definition, message) => {
    expect(() => createRoles(definition)).toThrow(refusal('BAD_CONFIG', message))
  })

  it('are untouched by a refused call, whatever it holds', () => {
    const roles = createRoles({ roles: { A: { opsPerSecond: 1 } } })
    const before = roles.toJSON()
    const listener = vi.fn()
    roles.onChange(listener)
    const value = fc.anything({ withBigInt: true, withMap: true, withNullPrototype: true })
    fc.assert(
      fc.property(value, fc.constantFrom('A', 'New'), (value, role) => {
        const refused = refusal('BAD_CONFIG', /./)
        expect(() => roles.createOrUpdateRole(role, { opsPerSecond: 2, devSetup: [value] })).toThrow(refused)
        expect(() => roles.setup('/').distribution({ A: { send: true }, B: { read: [value] } })).toThrow(
          refused,
        )
      }),
    )
    expect([roles.toJSON(), roles.hasRules, listener.mock.calls]).toEqual([before, false, []])
  })
})

describe('onChange', () => {
  it('is called once the change is in force, until it is stopped', () => {
    const roles = createRoles()
    const seen = []
    const stop = roles.onChange(() => seen.push(roles.access({}).can('send', parsePath('/a'))))
    roles.setup('/').distribution({ default: { send: false } })
    roles.setup('/a').distribution({ default: { send: true } })
    roles.createOrUpdateRole('A')
    stop()
    roles.createOrUpdateRole('B')
    expect(seen).toEqual([false, true, true])
  })

  it('reaches every listener even if one throws', () => {
    const roles = createRoles()
    const second = vi.fn()
    roles.onChange(() => {
      throw new Error('first')
    })
    roles.onChange(second)
    expect(() => roles.createOrUpdateRole('A')).toThrow('first')
    expect(second).toHaveBeenCalledOnce()
  })
})
