// One character as percent-encoded UTF-8, or half of a surrogate pair, which UTF-8 cannot hold.
const ESCAPE = /%(?:[0-7][\da-f]|[c-f][\da-f](?:%[89ab][\da-f]){1,3}|ud[89a-f][\da-f]{2})/gi
const RESERVED = /[/[\]\p{Cc}\p{Cs}]/gu

/** The character that an escape begins with and the text after it; the escape itself if it is malformed. */
const decodeOne = (sequence: string): string => {
  if (/^%u/i.test(sequence)) return String.fromCharCode(Number.parseInt(sequence.slice(2), 16))
  for (let end = sequence.length; end > 0; end -= 3) {
    try {
      return decodeURIComponent(sequence.slice(0, end)) + sequence.slice(end)
    } catch {}
  }
  return sequence
}

export const encodeCharacter = (character: string): string => {
  const code = character.charCodeAt(0).toString(16).toUpperCase()
  if (/\p{Cs}/u.test(character)) return `%u${code}`
  return character > '\x7f' ? encodeURIComponent(character) : `%${code.padStart(2, '0')}`
}

/** Normalising comes after decoding, so that no spelling of a text slips past a rule written for another. */
export const decode = (escaped: string): string => escaped.replace(ESCAPE, decodeOne).normalize()

/** Escapes only what would otherwise be read as something else. */
export const encode = (text: string, isId: boolean): string => {
  const escaped = text
    .replace(ESCAPE, (sequence) => (decodeOne(sequence) === sequence ? sequence : `%25${sequence.slice(1)}`))
    .replace(RESERVED, encodeCharacter)
  const special = /^(\*\*?$|:.)/s.test(text) || (!isId && /^\.\.?$/.test(text))
  return special ? encodeCharacter(escaped.charAt(0)) + escaped.slice(1) : escaped
}
