/** Whether a write with `ifVersion: 0` created its object. If not, there was one already. */
export const wasCreated = (write: Promise<unknown>): Promise<boolean> =>
  write.then(
    () => true,
    (error) => (error.code === 'CONFLICT' ? false : Promise.reject(error)),
  )
