import fc from 'fast-check'
import { expect, it } from 'vitest'
import { addressRule } from './address'
import { listen, openSocket } from './rig.fixture'

const addressSeen = async (trustedProxies, forwardedFor) => {
  const { url, links } = await listen({ trustedProxies })
  await openSocket(url, { headers: forwardedFor === undefined ? {} : { 'x-forwarded-for': forwardedFor } })
  return links[0].peer.address
}

it.each([[undefined], [['10.0.0.0/8']]])(
  'ignores the header of a peer that is not among %j',
  async (proxies) => {
    expect(await addressSeen(proxies, '10.0.0.1')).toBe('127.0.0.1')
  },
)

it.each([
  [undefined, '127.0.0.1'],
  ['203.0.113.7', '203.0.113.7'],
  ['10.0.0.1, 203.0.113.7', '203.0.113.7'],
  [['10.0.0.1', '203.0.113.7'], '203.0.113.7'],
  ['192.0.2.1, 203.0.113.7,10.1.1.1, fd00::1', '203.0.113.7'],
  ['10.2.2.2, 10.1.1.1', '10.2.2.2'],
  ['nonsense, 203.0.113.7', '203.0.113.7'],
  ['203.0.113.7:4711', '203.0.113.7'],
  ['[2001:db8::1]:4711', '2001:db8::1'],
  ['::ffff:203.0.113.7', '203.0.113.7'],
  ['10.0.0.1, unknown', undefined],
  ['10.0.0.1,', undefined],
  ['10.0.0.256', undefined],
  ['', undefined],
])('reads %j from a trusted proxy as %s', async (forwardedFor, address) => {
  expect(await addressSeen(['127.0.0.1', '10.0.0.0/8', 'fd00::/8'], forwardedFor)).toBe(address)
})

it('knows a proxy on a dual-stack socket', () => {
  expect(addressRule(['10.0.0.0/8'])('::ffff:10.0.0.1', '203.0.113.7')).toBe('203.0.113.7')
})

it('lets nothing that a client writes change what the proxy appends', () => {
  const addressOf = addressRule(['10.0.0.0/8'])
  const client = fc.ipV4().filter((address) => !address.startsWith('10.'))
  const forged = fc.array(fc.oneof(fc.string(), fc.ipV4(), fc.ipV6(), fc.constant('10.0.0.2')))
  fc.assert(
    fc.property(client, forged, (address, entries) => {
      expect(addressOf('10.0.0.1', [...entries, address].join(', '))).toBe(address)
      expect(addressOf(address, entries.join(', '))).toBe(address)
    }),
  )
})
