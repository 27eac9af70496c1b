// One character as percent-encoded UTF-8, or half of a surrogate pair, which UTF-8 cannot hold.
const ESCAPE =
  /%(?:[0-7][\da-f]|[cd][\da-f]%[89ab][\da-f]|e[\da-f](?:%[89ab][\da-f]){2}|f[\da-f](?:%[89ab][\da-f]){3}|ud[89a-f][\da-f]{2})/gi
const RESERVED = /[/[\]\p{Cc}\p{Cs}]/gu

/** The character that an escape stands for; the escape itself if it is malformed. */
const decodeOne = (sequence: string): string => {
  try {
    return /^%u/i.test(sequence) ? JSON.parse(`"\\u${sequence.slice(2)}"`) : decodeURIComponent(sequence)
  } catch {
    return sequence
  }
}

export const encodeCharacter = (character: string): string => {
  const code = character.charCodeAt(0).toString(16).toUpperCase()
  if (/\p{Cs}/u.test(character)) return `%u${code}`
  // `encodeURIComponent` leaves these alone.
  return /[\w!'()*.~-]/.test(character) ? `%${code}` : encodeURIComponent(character)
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
