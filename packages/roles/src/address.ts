import ipaddr from 'ipaddr.js'

type Address = ipaddr.IPv4 | ipaddr.IPv6

/** An entry of `allowedIps` or `allowedInterfaces`. One without a range is an interface's name. */
export interface AddressRule {
  text: string
  range?: [address: Address, bits: number]
}

// ipaddr.js also reads octal and short IPv4 forms, and takes ::1.2.3.4 for a mapped address: all misleading.
const parse = (text: string): Address | undefined => {
  const dotted = text.slice(text.lastIndexOf(':') + 1)
  if (ipaddr.IPv4.isValidFourPartDecimal(text)) return ipaddr.IPv4.parse(text)
  if (dotted.includes('.') && (text === `::${dotted}` || !ipaddr.IPv4.isValidFourPartDecimal(dotted)))
    return undefined
  return ipaddr.IPv6.isValid(text) ? ipaddr.IPv6.parse(text) : undefined
}

const unmapped = (address: Address): Address =>
  address instanceof ipaddr.IPv6 && address.isIPv4MappedAddress() ? address.toIPv4Address() : address

const widthOf = (address: Address) => (address.kind() === 'ipv4' ? 32 : 128)

const starsAsCidr = (text: string): string => {
  const fixed = /^(?:::ffff:)?((?:\d+\.){1,3})\*(?:\.\*){0,2}$/i.exec(text)?.[1]?.split('.').slice(0, -1)
  if (!fixed || text.split('.').length > 4) return text
  return `${[...fixed, 0, 0, 0].slice(0, 4).join('.')}/${fixed.length * 8}`
}

/** The addresses that `10.0.1.7`, `10.0.1.*` or `fd00::/8` stand for; undefined for any other text. */
export const parseRange = (text: string): AddressRule['range'] => {
  const [, host = '', prefix] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(starsAsCidr(text)) ?? []
  const written = parse(host)
  if (!written) return undefined
  const address = unmapped(written)
  const freeBits = prefix === undefined ? 0 : widthOf(written) - Number(prefix)
  return freeBits < 0 || freeBits > widthOf(address) ? undefined : [address, widthOf(address) - freeBits]
}

/** Whether an address, or an interface's name, meets one of the rules. */
export const meets = (rules: readonly AddressRule[], text: string): boolean => {
  const written = parse(text.includes(':') ? text.replace(/%.*/s, '') : text)
  const address = written && unmapped(written)
  return rules.some((rule) =>
    rule.range
      ? address?.kind() === rule.range[0].kind() && address.match(...rule.range)
      : rule.text === text,
  )
}
