const WINDOW_MS = 60_000

/** Allows each key so many attempts in the minute from its first. */
export const limitAttempts = (most: number) => {
  const counts = new Map<string, number>()
  return (key: string): boolean => {
    const count = counts.get(key) ?? 0
    if (!count) setTimeout(() => counts.delete(key), WINDOW_MS).unref()
    counts.set(key, count + 1)
    return count < most
  }
}
