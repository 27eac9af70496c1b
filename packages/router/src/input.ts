export const isAsyncIterable = (value: unknown): value is AsyncIterable<unknown> =>
  typeof value === 'object' && value !== null && Symbol.asyncIterator in value

/** Lets go of a source that nobody will read on. */
export const release = (iterator: AsyncIterator<unknown>, report: (error: unknown) => void): void => {
  Promise.resolve()
    .then(() => iterator.return?.())
    .catch(report)
}

/** A streamed request, as its handler reads it. */
export interface Input extends AsyncIterable<unknown> {
  /** Makes the handler's reading throw, even a read that is waiting, and releases the source. */
  cancel(error: Error): void
}

export const watchInput = (
  source: AsyncIterable<unknown>,
  onChunk: () => void,
  report: (error: unknown) => void,
): Input => {
  let iterator: AsyncIterator<unknown> | undefined
  let failure: Error | undefined
  const reads = new Set<(error: Error) => void>()

  const next = () =>
    new Promise<IteratorResult<unknown>>((resolve, reject) => {
      if (failure) throw failure
      iterator ??= source[Symbol.asyncIterator]()
      reads.add(reject)
      Promise.resolve(iterator.next())
        .then(resolve, reject)
        .then(() => {
          reads.delete(reject)
          onChunk()
        })
    })

  return {
    [Symbol.asyncIterator]: () => ({
      next,
      return: async () => (await iterator?.return?.()) ?? { done: true, value: undefined },
    }),
    cancel(error) {
      failure = error
      for (const reject of reads) reject(error)
      if (iterator) release(iterator, report)
    },
  }
}
