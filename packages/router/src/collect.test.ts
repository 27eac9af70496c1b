import { expect, test, vi } from 'vitest'
import { coded, drain, idle, rig } from './rig.fixture'

const voters = () => {
  const { app } = rig()
  app.on('collect vote/big', () => idle().then(() => 'slow'))
  app.on('collect vote/big', () => new Error('abstain'))
  app.on('collect vote/:x', () => 0)
  app.on('vote/big', () => 'pull')
  return app
}

test('gives the values in the order of the routes, and the errors', async () => {
  expect(await voters().collect('vote/big')).toEqual({ values: ['slow', 0], errors: [new Error('abstain')] })
})

test('calls a callback as each answer comes', async () => {
  const callback = vi.fn()
  voters().collect('vote/big', callback)
  expect(callback).toHaveBeenCalledTimes(2)
  await expect
    .poll(() => callback.mock.calls)
    .toEqual([
      [new Error('abstain'), undefined, 2, 3],
      [null, 0, 1, 3],
      [null, 'slow', 0, 3],
    ])
})

test('with nobody there it is empty, and a callback gets NO_ROUTE', async () => {
  const callback = vi.fn()
  voters().collect('nobody', callback)
  expect(callback.mock.calls).toEqual([[coded('NO_ROUTE'), undefined, 0, 0]])
  expect(await voters().collect('nobody')).toEqual({ values: [], errors: [] })
})

test('a silent route costs only its own answer', async () => {
  const { app, note } = rig({ timeout: 5 })
  app.on({ 'collect a': note('silent'), 'collect :x': () => 1 })
  expect(await app.collect('a')).toEqual({ values: [1], errors: [coded('TIMEOUT', 'collect a')] })
})

test('a streamed request is never split between readers', async () => {
  const { app, errors, note } = rig()
  app.on({ 'collect a': ({ data }) => drain(data), 'collect :x': ({ data }) => drain(data) })
  app.on({ 'push a': note(1), 'push :x': note(2) })
  const chunks = async function* () {
    yield 1
  }
  expect(await app.collect('b', chunks())).toEqual({ values: [[1]], errors: [] })
  await expect(app.collect('a', chunks())).rejects.toEqual(coded('BAD_VALUE'))
  app.push('a', chunks())
  expect(errors).toEqual([coded('BAD_VALUE')])
})
