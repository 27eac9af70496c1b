const resolved = Promise.resolve()

/** Runs tasks later and in order. Fake timers may replace `queueMicrotask`, but they leave promises alone. */
export const soon = (task: () => void): void => void resolved.then(task)
