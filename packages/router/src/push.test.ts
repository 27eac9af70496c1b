import { describe, expect, test, vi } from 'vitest'
import { coded, gate, idle, rig } from './rig.fixture'

test('reaches every match by priority, each handler once, and nobody is fine', () => {
  const { app, log, note, errors } = rig()
  app.on('push bell/:x OR bell/big', note('either'))
  app.on('push -priority=1 :any/big', note('first'))
  app.on('push bell/small', note('other'))
  app.on('bell/big', note('pull'))
  app.push('bell/big')
  app.push('nobody')
  expect([log, errors]).toEqual([['first', 'either'], []])
})

test('with OR between steps, either step lets it through', () => {
  const { app, log, note, pass } = rig()
  app.on({ no: (request) => request.end(), yes: pass('yes'), 'push no OR yes OR yes -> a': note('a') })
  app.push('a')
  expect(log).toEqual(['yes', 'a'])
})

test('a failure of any kind goes to onError, and the others still run', async () => {
  const { app, log, note, errors } = rig()
  app.on('push a', () => JSON.parse('{'))
  app.on('push ghost -> a', note('unguarded'))
  app.on('push a', () => Promise.reject(new Error('later')))
  app.on('push a', note('last'))
  app.push('a')
  await idle()
  expect(errors).toEqual([expect.any(SyntaxError), coded('BAD_ROUTE', 'ghost'), new Error('later')])
  expect(log).toEqual(['last'])
})

test('a guard that does nothing times out, and a slow listener does not', () => {
  vi.useFakeTimers()
  const { app, errors, note } = rig()
  app.on({ 'push a/+': note('guard'), 'push a': note('a'), 'push b': () => gate().opened })
  app.push('a')
  app.push('b')
  vi.runAllTimers()
  vi.useRealTimers()
  expect(errors).toEqual([coded('TIMEOUT', 'push a/+')])
})

test('a listener disposed of during a push is not called, nor is one added', () => {
  const { app, log, note } = rig()
  app.on('push a', () => {
    second.dispose()
    app.on('push a', note('added'))
  })
  const second = app.on('push a', note('second'))
  app.push('a')
  expect(log).toEqual([])
})

test('typed middleware guards its type and is called as its type; untyped guards all, as a pull handler', async () => {
  const { app, log, pass, note } = rig()
  app.on('**', (request, response) => {
    log.push(`any ${request.data} ${typeof response.success}`)
    request.next()
  })
  app.on('push **', (data, request) => {
    log.push(`push ${data}`)
    request.next()
  })
  app.on({ 'collect **': pass('collect'), 'push a': note('heard'), 'pull a': () => 1, 'collect a': () => 1 })
  app.push('a', 1)
  await app.pull('a', 2)
  await app.collect('a', 3)
  expect(log).toEqual(['any 1 function', 'push 1', 'heard', 'any 2 function', 'any 3 function', 'collect'])
})

test('a step is looked for in its route’s type, then among the untyped, and nowhere else', () => {
  const { app, log, pass, note, errors } = rig()
  app.on({
    one: pass('untyped one'),
    'push one': pass('push one'),
    two: pass('two'),
    'pull three': pass('three'),
  })
  app.on({ 'push one -> two -> a': note('a'), 'push three -> a': note('unguarded') })
  app.push('a')
  expect([log, errors]).toEqual([['push one', 'two', 'a'], [coded('BAD_ROUTE', 'three')]])
})

test.each([
  ['a/+', ['a']],
  ['push a/+', ['a']],
  ['a/*', ['a']],
  ['push a/*', ['a', 'a/b']],
  ['a/**', ['a', 'a/b']],
])('%s guards %j', (expression, guarded) => {
  const { app, log, note } = rig()
  app.on({ 'push a OR a/b OR c': note('heard') })
  app.on(expression, function () {
    this.end()
    log.push(this.path)
  })
  for (const path of ['a', 'a/b', 'c']) app.push(path)
  expect(log.filter((entry) => entry !== 'heard')).toEqual(guarded)
})

describe('-one', () => {
  test('is disposed of before its first call', () => {
    const { app, log } = rig()
    app.on('push -one a OR b', () => {
      log.push(app.channels())
      app.push('a')
    })
    app.push('a')
    app.push('b')
    expect(log).toEqual([[]])
  })

  test('runs once though two calls wait at its guard', async () => {
    const { app, log, note, errors } = rig()
    app.on({ '**': ({ next }) => idle().then(next), '-one a': () => 1, 'push -one a': note('heard') })
    app.push('a')
    app.push('a')
    expect(await Promise.allSettled([app.pull('a'), app.pull('a')])).toMatchObject([
      { value: 1 },
      { reason: { code: 'NO_ROUTE' } },
    ])
    expect([log, errors]).toEqual([['heard'], []])
  })

  test('a used-up step is never skipped', async () => {
    const { app, pass } = rig()
    app.on({ '**': ({ next }) => idle().then(next), '-one ticket': pass('ticket'), 'ticket -> a': () => 1 })
    expect(await Promise.allSettled([app.pull('a'), app.pull('a')])).toMatchObject([
      { value: 1 },
      { reason: { code: 'BAD_ROUTE' } },
    ])
  })
})

describe('-pull and -collect', () => {
  test('feed only the new listener, through its guards', () => {
    const { app, log, note, pass } = rig()
    app.on({ heat: () => 0, 'push heat': note('old'), 'push heat/+': pass('guard') })
    app.on('push -pull heat', (heat) => void log.push(heat))
    expect(log).toEqual(['guard', 0])
  })

  test('a slow answer still comes first', async () => {
    const { app, log } = rig()
    const { open, opened } = gate()
    app.on('collect heat', () => 1)
    app.on('collect heat', () => opened)
    app.on('push -collect heat', (heat) => void log.push(heat))
    app.push('heat', 3)
    open(2)
    await idle()
    app.push('heat', 4)
    expect(log).toEqual([1, 2, 3, 4])
  })

  test('no answer is fine, a failure is reported, and either way pushes arrive', () => {
    const { app, log, errors } = rig()
    app.on({ 'push -pull a OR b': (data) => void log.push(data), b: () => new Error('cracked') })
    app.push('a', 1)
    expect([log, errors]).toEqual([[1], [new Error('cracked')]])
  })

  test('need one concrete path', () => {
    expect(() => rig().app.on('push -pull a/:x', () => {})).toThrow(coded('BAD_ROUTE', '-pull'))
  })
})
