import { BATCH_FRAMES, BATCH_LENGTH } from './constants'

/** Joins frames into as few comma-separated runs as the size of a batch allows. */
export const pack = (frames: string[], length: number): string[] => {
  if (length <= BATCH_LENGTH && frames.length <= BATCH_FRAMES) return [frames.join()]
  const runs: string[] = []
  let start = 0
  let size = 0
  frames.forEach((frame, index) => {
    size += frame.length
    if (size < BATCH_LENGTH && index - start + 1 < BATCH_FRAMES && index + 1 < frames.length) return
    runs.push(frames.slice(start, index + 1).join())
    start = index + 1
    size = 0
  })
  return runs
}
