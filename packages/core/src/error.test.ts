import { expect, it, vi } from 'vitest'
import { PathwireError } from './error'

it('carries its code, path and cause', () => {
  const error = new PathwireError('TIMEOUT', 'Too slow.', { path: '/a', cause: 1 })
  expect(error).toMatchObject({ name: 'PathwireError', code: 'TIMEOUT', path: '/a', cause: 1 })
})

it('has no path and no cause where there is none', () => {
  const error = new PathwireError('TIMEOUT', 'Too slow.', { path: undefined, cause: undefined })
  expect(['path' in error, 'cause' in error]).toEqual([false, false])
})

it('is recognised across copies of the package, and nothing else is', async () => {
  vi.resetModules()
  const copy = await import('./error')
  expect(copy.PathwireError).not.toBe(PathwireError)
  expect(new copy.PathwireError('LIMIT', '')).toBeInstanceOf(PathwireError)
  for (const other of [new Error(), null, 'text', { code: 'LIMIT' }]) {
    expect(other instanceof PathwireError).toBe(false)
  }
})

it('leaves instanceof of a subclass alone', () => {
  class Own extends PathwireError {}
  expect(new PathwireError('LIMIT', '') instanceof Own).toBe(false)
  expect(new Own('LIMIT', '') instanceof Own).toBe(true)
})
