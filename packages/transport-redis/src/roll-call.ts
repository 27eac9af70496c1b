/** How long the hubs that have answered wait for those that have not: longer if a session could resume there. */
const GRACE_MS = 100
const PREFERRED_GRACE_MS = 1000

export interface RollCall {
  /** Says how many hubs heard the call. */
  heardBy(count: number): void
  answer(hub: string): void
  cancel(): void
}

/** Chooses among the hubs that answer a call: the preferred one, or else any. A dead or frozen hub never answers. */
export const rollCall = (
  preferred: string | undefined,
  chosen: (hub: string | undefined) => void,
): RollCall => {
  const answers: string[] = []
  let expected = Number.POSITIVE_INFINITY
  let timer: NodeJS.Timeout | undefined
  let over = false

  const cancel = () => {
    over = true
    clearTimeout(timer)
  }
  const choose = (hub = answers[Math.floor(Math.random() * answers.length)]) => {
    if (over) return
    cancel()
    chosen(hub)
  }

  return {
    cancel,
    heardBy(count) {
      expected = count
      if (answers.length >= expected) choose()
    },
    answer(hub) {
      answers.push(hub)
      if (hub === preferred) choose(hub)
      else if (answers.length >= expected) choose()
      else if (!over) timer ??= setTimeout(choose, preferred ? PREFERRED_GRACE_MS : GRACE_MS)
    },
  }
}
