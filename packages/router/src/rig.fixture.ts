import { expect } from 'vitest'
import { router } from './index'

/** A router, what reached its onError, and a log with handlers that write to it. */
export const rig = (options = {}) => {
  const errors = []
  const log = []
  const app = router({ onError: (error) => errors.push(error), ...options })
  const note = (name) => () => void log.push(name)
  const pass = (name) =>
    function () {
      log.push(name)
      this.next()
    }
  return { app, errors, log, note, pass }
}

export const coded = (code, text = '') =>
  expect.objectContaining({ code, message: expect.stringContaining(text) })

export const gate = () => {
  let open
  const opened = new Promise((resolve) => {
    open = resolve
  })
  return { open, opened }
}

/** Resolves once every promise that can settle has. */
export const idle = () => new Promise((resolve) => setImmediate(resolve))

export const drain = async (chunks) => {
  const all = []
  for await (const chunk of chunks) all.push(chunk)
  return all
}
