/** A contract binds only our own page, so whatever arrives may be of any type. */
export const textOf = (value: unknown): string => (typeof value === 'string' ? value.trim() : '')

export const isBlank = (text: string): boolean => !/[^\s\p{Cc}\p{DI}]/u.test(text)

/** The name of a user or a room in its normal form, if it is one: letters, digits, `_`, `-` and single spaces. */
export const nameOf = (value: unknown): string | undefined => {
  const name = textOf(value).normalize('NFKC').replace(/\s+/g, ' ')
  return /^[\p{L}\p{N}][\p{L}\p{M}\p{N} _-]{0,23}$/u.test(name) && !/\p{DI}/u.test(name) ? name : undefined
}

export const NAME_RULE =
  'A name has up to 24 letters, digits, spaces, _ or -, and starts with a letter or digit.'

/** The same for names that differ only in case or normal form. Going through upper case joins ß and ss. */
export const keyOf = (name: string): string =>
  name.normalize('NFKC').toLowerCase().toUpperCase().toLowerCase().normalize('NFKC')
