import { BlockList } from 'node:net'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { createRoles } from './index'

describe('admit', () => {
  it('lets a plain connect into a hub with no rules, and no unknown role into any', () => {
    const roles = createRoles()
    expect(roles.admit({})).toBeUndefined()
    expect(roles.admit({ role: 'constructor', vouched: true, dev: true })).toMatch(
      /"constructor" is not defined/,
    )
    expect(roles.admit({ role: ['default'] })).toMatch(/must be a string/)
  })

  it('gives a role closed at connection only to one who is vouched for', () => {
    const roles = createRoles({
      roles: { default: { allowedAtConnection: false }, Heir: {}, Open: { allowedAtConnection: true } },
    })
    expect(roles.admit({ role: 'Heir', dev: true })).toMatch(/allowedAtConnection: false/)
    expect(roles.admit({ role: 'Heir', vouched: true })).toBeUndefined()
    expect(roles.admit({ role: 'Open' })).toBeUndefined()
  })

  describe.each([
    ['allowRoleAssignment', { roles: { Service: { allowRoleAssignment: true } } }],
    ['canValidate', { roles: { Service: {} }, rules: { '/a/[*]': { Service: { canValidate: true } } } }],
  ])('a role with %s', (privilege, definition) => {
    const arrival = { role: 'Service', address: '10.0.0.1', interfaces: ['eth0'] }
    const openings = [
      { allowedAtConnection: true },
      { allowedIps: ['10.*'] },
      { allowedInterfaces: ['eth0'] },
    ]

    it('is not had just by asking, except on a dev hub', () => {
      const roles = createRoles(definition)
      expect(roles.admit(arrival)).toContain(`has ${privilege}, so it cannot be had just by asking`)
      expect(roles.admit({ ...arrival, vouched: true })).toBeUndefined()
      expect(roles.admit({ ...arrival, dev: true })).toBeUndefined()
      expect(roles.admit({})).toBeUndefined()
    })

    it.each(openings)('is opened by %j of its own, but not of default', (settings) => {
      const roles = createRoles(definition)
      roles.createOrUpdateRole('default', settings)
      expect(roles.admit(arrival)).toContain(privilege)
      roles.createOrUpdateRole('Service', settings)
      expect(roles.admit(arrival)).toBeUndefined()
    })
  })

  it('counts a privilege inherited from default, unless the role gives it up', () => {
    const roles = createRoles({
      roles: { Heir: {}, Modest: {} },
      rules: { '/a': { default: { canValidate: true }, Modest: { canValidate: false } } },
    })
    expect(roles.admit({})).toContain('canValidate')
    expect(roles.admit({ role: 'Heir' })).toContain('canValidate')
    expect(roles.admit({ role: 'Modest' })).toBeUndefined()
  })
})

describe('address rules', () => {
  const admits = (settings, arrival) =>
    createRoles({ roles: { default: settings } }).admit({ ...arrival, vouched: true, dev: true }) ===
    undefined

  it.each([
    ['10.0.1.7', '10.0.1.7', true],
    ['10.0.1.7', '10.0.1.70', false],
    ['10.0.1.*', '::ffff:10.0.1.200', true],
    ['10.0.1.*', '::FFFF:a00:1c8', true],
    ['10.0.1.*', '::10.0.1.200', false],
    ['10.0.1.*', '10.0.10.1', false],
    ['10.*.*.*', '10.9.8.7', true],
    ['::ffff:10.0.0.0/104', '10.9.8.7', true],
    ['::ffff:10.0.1.7', '10.0.1.7', true],
    ['::1', '0:0:0:0:0:0:0:1', true],
    ['::1', '127.0.0.1', false],
    ['::/0', '10.0.0.1', false],
    ['fe80::/10', 'fe80::1%br-lan', true],
    ['fd00::/8', 'fe80::1', false],
    ['8.0.0.1', '010.0.0.1', false],
    ['10.0.0.1', '10.0.0.1%x', false],
    ['0.0.0.0/0', 'localhost', false],
    ['0.0.0.0/0', undefined, false],
  ])('%s admits %s: %s', (rule, address, verdict) => {
    expect(admits({ allowedIps: [rule] }, { address })).toBe(verdict)
  })

  it.each([
    '*',
    '10.*.0.1',
    '10.0.0.*.*',
    '10.0.0',
    '010.0.0.1',
    '10.0.0.256',
    '10.0.0.0/33',
    '10.0.0.0/',
    '::1%lo',
  ])('refuse to be written as %s', (rule) => {
    for (const key of ['allowedIps', 'allowedInterfaces']) {
      expect(() => admits({ [key]: [rule] })).toThrow(expect.objectContaining({ code: 'BAD_CONFIG' }))
    }
  })

  it('admit nobody when empty', () => {
    expect(admits({ allowedIps: [] }, { address: '10.0.0.1' })).toBe(false)
  })

  it('match an interface by name or address, and must all hold', () => {
    const arrival = { address: '10.0.0.9', interfaces: ['eth0', '::ffff:10.0.0.1'] }
    const rules = ['eth0', '10.0.0.1', '10.0.0.0/8', 'eth1', '10.0.0.9']
    expect(rules.map((rule) => admits({ allowedInterfaces: [rule] }, arrival))).toEqual([
      true,
      true,
      true,
      false,
      false,
    ])
    expect(admits({ allowedInterfaces: ['eth0'] }, {})).toBe(false)
    expect(admits({ allowedInterfaces: ['eth0'], allowedIps: ['::1'] }, arrival)).toBe(false)
  })

  it("agree with Node's BlockList on subnets", () => {
    const octets = fc.array(fc.constantFrom(0, 1, 128, 255), { minLength: 4, maxLength: 4 })
    const address = octets.map((parts) => parts.join('.'))
    fc.assert(
      fc.property(
        address,
        fc.nat(32),
        address,
        fc.constantFrom('', '::ffff:'),
        (network, bits, peer, form) => {
          const list = new BlockList()
          list.addSubnet(network, bits)
          expect(admits({ allowedIps: [`${network}/${bits}`] }, { address: form + peer })).toBe(
            list.check(peer),
          )
        },
      ),
      { numRuns: 500 },
    )
  })
})
