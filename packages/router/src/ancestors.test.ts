import { describe, expect, test, vi } from 'vitest'
import { drain, idle, rig } from './rig.fixture'

// The call shapes that the manuals of dolce and beanpoll show.

describe('dolce', () => {
  const dispatch = (app, path, options) =>
    new Promise((resolve) =>
      app.dispatch(path, options, (error, result) => resolve(error?.message ?? result)),
    )

  test('a guard that returns an error or calls this.next', async () => {
    const { app } = rig()
    app.on({
      checkKey(ops) {
        if (ops.data.key !== 'brass') return new Error('Wrong key')
        this.next()
      },
      'checkKey -> fire': (ops) => `Firing ${ops.data.pot}`,
    })
    expect(await dispatch(app, 'fire', { data: { key: 'brass', pot: 'a vase' } })).toBe('Firing a vase')
    expect(await dispatch(app, 'fire', { data: { key: 'tin' } })).toBe('Wrong key')
  })

  test('plain routes, params and tags', async () => {
    const { app } = rig()
    app.on({
      'shelf/top': () => 'top',
      'shelf/top/:pot': (ops) => ops.params.pot,
      'shelf/:slot': (ops) => ops.params.slot,
      '-method=POST -audited pots': (ops) => `made ${ops.data.name}`,
      '-method=GET pots': () => 'listed',
      '-method=DELETE pots/:pot': () => 'smashed',
    })
    const answers = ['shelf/top', 'shelf/top/jug', 'shelf/low'].map((path) => dispatch(app, path, {}))
    expect(await Promise.all(answers)).toEqual(['top', 'jug', 'low'])
    expect(await dispatch(app, 'pots', { data: { name: 'jug' }, tags: { method: 'POST' } })).toBe('made jug')
    expect(await dispatch(app, 'pots', { tags: { method: 'GET' } })).toBe('listed')
  })

  test('an asynchronous guard that reads an extra option', async () => {
    const { app } = rig()
    app.on({
      'name/free'(ops) {
        setImmediate(() => (ops.potter === 'ada' ? this.error('Name taken') : this.next()))
      },
      'name/free -> enrol': () => 'enrolled',
    })
    expect(await dispatch(app, 'enrol', { potter: 'ada' })).toBe('Name taken')
    expect(await dispatch(app, 'enrol', { potter: 'bo' })).toBe('enrolled')
  })

  test('steps that leave things on the options', async () => {
    const { app } = rig()
    const set = (key) => (ops) => Object.assign(ops, { [key]: key }).next()
    app.on({
      weigh: set('weight'),
      gauge: set('height'),
      'weigh -> gauge -> label': (ops) => [ops.weight, ops.height],
    })
    expect(await dispatch(app, 'label', {})).toEqual(['weight', 'height'])
  })

  test('implicit middleware dropped in and taken out', async () => {
    const { app } = rig()
    app.on({ enrol: () => 'enrolled' })
    const trial = app.on({ 'enrol/*': () => new Error('By invitation') })
    expect(await dispatch(app, 'enrol', {})).toBe('By invitation')
    trial.dispose()
    expect(await dispatch(app, 'enrol', {})).toBe('enrolled')
  })

  test('greedy middleware, by tag and by subtree', async () => {
    const { app, log, pass } = rig()
    app.on({
      '-rank /**'(ops) {
        return ops.rank === this.last.tags.rank ? this.next() : new Error('Not your kiln')
      },
      '-rank=CHIEF kiln/open': () => 'opened',
      'own/**': pass('own'),
      'own/pots': () => 'pots',
      'own/tools': () => 'tools',
    })
    expect(await dispatch(app, 'kiln/open', { rank: 'CHIEF' })).toBe('opened')
    expect(await dispatch(app, 'kiln/open', {})).toBe('Not your kiln')
    expect([await dispatch(app, 'own/pots', {}), await dispatch(app, 'own/tools', {})]).toEqual([
      'pots',
      'tools',
    ])
    expect(log).toEqual(['own', 'own'])
  })
})

describe('beanpoll', () => {
  test('push, pull and collect, with a query, headers and meta', () => {
    const { app, log } = rig()
    const hear = (error, answer) => log.push(error ?? answer)
    app.on({
      'pull ring/:bell': (request, response) => response.end(request.params.bell + request.query.times),
      'push -loud ring/:bell': (data, request) => void log.push(request.params.bell + data.times),
      'push ring/:bell': () => void log.push('quiet'),
      'collect ring/:bell': (request, response) => response.end(request.headers.from),
    })
    app.pull('ring/a', { times: 1 }, hear)
    app.push('ring/b', { times: 2 }, { meta: { loud: true } })
    app.collect('ring/c', {}, { from: 'tower' }, hear)
    expect(log).toEqual(['a1', 'b2', 'tower'])
    expect(app.channels()).toContain('pull ring/:bell')
  })

  test('the request builder, and errors by response.success', () => {
    const { app } = rig()
    const unlock = (key, callback) =>
      key === 'brass' ? callback(null, 'open') : callback(new Error('Wrong key'))
    app.on('pull door', (request, response) => unlock(request.query.key, response.success(response.end)))
    const [success, error, response] = [vi.fn(), vi.fn(), vi.fn()]
    for (const key of ['brass', 'tin']) {
      app.request('door').query({ key }).headers({}).success(success).error(error).response(response).pull()
    }
    expect(success.mock.calls).toEqual([['open']])
    expect(error.mock.calls).toEqual([[new Error('Wrong key')]])
    expect(response.mock.calls.map(([error, answer]) => error?.message ?? answer)).toEqual([
      'open',
      'Wrong key',
    ])
  })

  test('a custom type', async () => {
    const { app, log } = rig()
    app.use({
      name: 'console',
      director: { answers: 'none', call: (handler, request) => handler(request.params) },
    })
    app.on('console glaze/:colour', ({ colour }) => log.push(colour))
    app.request('glaze/blue').dispatch('console')
    expect(log).toEqual(['blue'])
  })

  test('a star guards everything after it', async () => {
    const { app, log, pass } = rig()
    app.on({ 'pull store/*': pass('guard'), 'pull store/clay/red': () => 'red' })
    expect([await app.pull('store/clay/red'), log]).toEqual(['red', ['guard']])
  })

  test('a long route, broken over lines or split up', async () => {
    const { app, log, pass } = rig()
    app.on({
      'pull dig': pass('dig'),
      'pull wedge': pass('wedge'),
      'pull dig -> wedge -> ready': pass('ready'),
    })
    app.on(
      `pull -public -method=POST
        dig ->
        wedge ->
        bowl`,
      () => 'bowl',
    )
    app.on('pull ready -> jug', () => 'jug')
    expect([await app.pull('bowl'), await app.pull('jug')]).toEqual(['bowl', 'jug'])
    expect(log).toEqual(['dig', 'wedge', 'dig', 'wedge', 'ready'])
  })

  test('write, end, hasNext and next', async () => {
    const { app } = rig()
    app.on('pull head', (request) => {
      request.write('head')
      if (request.hasNext()) request.next()
      else request.end()
    })
    app.on('pull head -> page', (request) => idle().then(() => request.end('body')))
    expect([await drain(app.stream('page')), await app.pull('head')]).toEqual([['head', 'body'], ['head']])
  })
})
