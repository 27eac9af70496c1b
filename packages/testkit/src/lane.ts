interface Step {
  run(): void
  /** Set while the step is delayed. */
  timer?: ReturnType<typeof setTimeout>
}

/** One direction of a faulty link. Steps can be delayed or stalled, but never overtake each other. */
export const createLane = (stalled: () => boolean, delayMs: () => number) => {
  const steps: Step[] = []
  let running = false

  const advance = () => {
    if (running) return
    running = true
    try {
      while (steps[0] && steps[0].timer === undefined && !stalled()) steps.shift()?.run()
    } finally {
      running = false
    }
  }

  return {
    advance,
    add(run: () => void) {
      const step: Step = { run }
      const ms = delayMs()
      if (ms > 0) {
        step.timer = setTimeout(() => {
          step.timer = undefined
          advance()
        }, ms)
      }
      steps.push(step)
      advance()
    },
    clear() {
      for (const { timer } of steps.splice(0)) clearTimeout(timer)
    },
  }
}
