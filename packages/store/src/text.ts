// biome-ignore-all lint/suspicious/noControlCharactersInRegex: NUL and the escape character are the subject

/** Much quicker to test than the exact pattern is to replace. */
const SUSPECT = /[\0\x01\ud800-\udfff]/

/**
 * Any string as well-formed text without NUL, which a database keeps exactly. Ordinary text stays as it is.
 *
 * @example
 * unescapeText(escapeText('half an emoji: \ud83d')) // the same string
 */
export const escapeText = (text: string): string =>
  SUSPECT.test(text)
    ? text.replace(/[\0\x01\p{Cs}]/gu, (unit) => `\x01${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
    : text

/** Undoes `escapeText`. */
export const unescapeText = (text: string): string =>
  text.includes('\x01')
    ? text.replace(/\x01(.{4})/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)))
    : text
