import { BlockList, isIP } from 'node:net'
import { badOption } from './server-options'

const familyOf = (address: string) => (isIP(address) === 6 ? 'ipv6' : 'ipv4')

/** A dual-stack socket reports an IPv4 address as `::ffff:1.2.3.4`. */
export const unmapped = (address: string | undefined) => address?.replace(/^::ffff:(?=\d+\.)/i, '')

/** The address in one entry of `X-Forwarded-For`. Some proxies add the port. */
const forwardedAddress = (entry: string): string | undefined => {
  const [, bracketed, withPort] = /^(?:\[(.+)\](?::\d+)?|([\d.]+):\d+)$/.exec(entry) ?? []
  const address = bracketed ?? withPort ?? entry
  return isIP(address) ? unmapped(address) : undefined
}

/** Finds a peer's address from its socket's address and its `X-Forwarded-For` header. */
export const addressRule = (trustedProxies: readonly string[] = []) => {
  const trusted = new BlockList()
  for (const proxy of trustedProxies) {
    const [, address = '', bits] = /^([^/]*)(?:\/(\d+))?$/.exec(proxy) ?? []
    try {
      if (bits) trusted.addSubnet(address, Number(bits), familyOf(address))
      else trusted.addAddress(address, familyOf(address))
    } catch {
      throw badOption(`needs trustedProxies such as 10.0.0.1 or 10.0.0.0/8, but got "${proxy}".`)
    }
  }

  return (remote: string | undefined, forwardedFor: string | undefined): string | undefined => {
    let address = unmapped(remote)
    // Each proxy appends its own peer, so an entry is only as good as the one to its right.
    for (const entry of forwardedFor?.split(',').reverse() ?? []) {
      if (!address || !trusted.check(address, familyOf(address))) break
      address = forwardedAddress(entry.trim())
    }
    return address
  }
}
