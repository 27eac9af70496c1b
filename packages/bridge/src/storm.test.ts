import { createRoles } from '@pathwire/roles'
import { describe, expect, test, vi } from 'vitest'
import { serveRouter } from './index'
import { coded, createApp, drain, startHub } from './rig.fixture'

describe('serveRouter', () => {
  test('a plain client sends messages, requests, streams and collects, and is the sender', async () => {
    const hub = await startHub()
    const heard = vi.fn()
    await hub.node({
      'push -public bell/:x': (data, { sender }) => heard(data, sender.id),
      '-public me': ({ sender }) => sender.id,
      async *'-public each'({ data }) {
        yield* data
      },
      'collect -public poll': () => 1,
      'collect -public :any': () => 2,
    })
    const storm = await hub.client()
    storm.path('/bell/big').sendMessage('ding')
    expect(await storm.path('/me').sendRequest()).toBe(storm.id)
    expect(heard.mock.calls).toEqual([['ding', storm.id]])
    for (const chunks of [[], [1], [1, 2]]) {
      expect(await drain(storm.path('/each').streamRequest(chunks))).toEqual(chunks)
      expect(await storm.path('/each').sendRequest(chunks)).toEqual(chunks)
    }
    expect(await storm.path('/poll').collectRequest()).toEqual({ values: [1, 2], errors: [] })
  })

  test('asking every responder runs no pull route twice', async () => {
    const hub = await startHub()
    await hub.node({ '-public a/b': () => 'literal', '-public a/:x': () => 'param' })
    expect((await (await hub.client()).path('/a/b').collectRequest()).values).toEqual(['literal', 'param'])
  })

  test('every spelling meets the same guard, and an id fills only a param', async () => {
    const hub = await startHub()
    await hub.node({
      'shop/café/**': (request) => request.error('Staff only.'),
      '-public shop/:id/till': ({ params }) => params.id,
      '-public shop/own/till': () => 'literal',
      '-public [x]/a*': () => 'odd',
    })
    const storm = await hub.client()
    for (const id of ['café', '[café]', '%63af%C3%A9', 'cafe\u0301', '[cafe%CC%81]']) {
      await expect(storm.path(`//shop/${id}/till/`).sendRequest()).rejects.toEqual(
        coded('FAILED', 'Staff only.'),
      )
    }
    expect(await storm.path('/shop/[own]/till').sendRequest()).toBe('own')
    expect(await storm.path('/%5Bx%5D/a*').sendRequest()).toBe('odd')
  })

  test('meta narrows the choice, and a malformed one is refused', async () => {
    const hub = await startHub()
    await hub.node({ '-public -v=1 a': () => 1, '-public -v=2 a': () => 2, '-v=3 a': () => 3 })
    const { app } = await hub.node()
    expect(await app.request('a').tag({ v: 2 }).pull()).toBe(2)
    await expect(app.request('a').tag({ v: 3 }).pull()).rejects.toEqual(coded('NO_ROUTE'))
    const asked = (await hub.client())
      .path('/a')
      .sendRequest(1, { headers: { meta: { v: { toString: 1 } } } })
    await expect(asked).rejects.toMatchObject({ cause: { code: 'BAD_VALUE' } })
  })

  test('routes added or disposed of later follow, until it stops', async () => {
    const hub = await startHub()
    const { app, serving, errors } = await hub.node()
    const storm = await hub.client()
    const ask = async () => {
      await hub.settle()
      return storm
        .path('/a/1')
        .sendRequest()
        .catch(({ code }) => code)
    }
    app.on('-public gone', () => 0).dispose()
    const first = app.on('-public a/:x', () => 'first')
    const second = app.on('-public -v a/:y', () => 'second')
    await serving.ready
    expect(await ask()).toBe('first')
    first.dispose()
    expect(await ask()).toBe('second')
    second.dispose()
    expect(await ask()).toBe('NO_RESPONDER')
    app.on('-public -one a/1', async () => 'once')
    expect([await ask(), await ask()]).toEqual(['once', 'NO_RESPONDER'])
    app.on('-public a/1', () => 'again')
    serving.stop()
    expect([await ask(), errors]).toEqual(['NO_RESPONDER', []])
  })

  test('a message that disposes of a route is still one push', async () => {
    const hub = await startHub()
    const heard = vi.fn()
    await hub.node({
      'push -public -one a/b': () => {},
      'push -public a/:x': heard,
      'push -public -one :x/:y': () => {},
    })
    const storm = await hub.client()
    for (const n of [1, 2]) storm.path('/a/b').sendMessage(n)
    await hub.settle()
    expect(heard.mock.calls.map(([data]) => data)).toEqual([1, 2])
  })

  test('without useRemote, it hears the messages of its own storm', async () => {
    const hub = await startHub()
    const heard = vi.fn()
    const { storm, remote } = await hub.node({ 'push -public a': heard })
    remote.stop()
    storm.path('/a').sendMessage(1)
    await expect.poll(() => heard).toHaveBeenCalledOnce()
  })

  test('a route that the hub refuses is reported', async () => {
    const roles = createRoles()
    roles.setup('/closed').distribution({ default: { respond: false } })
    const { app, errors } = createApp({ '-public closed': () => 1 })
    const storm = await (await startHub({ roles })).client()
    await expect(serveRouter(app, storm).ready).rejects.toEqual(coded('FORBIDDEN'))
    expect(errors).toEqual([coded('FORBIDDEN')])
  })
})

describe('useRemote', () => {
  test('a local route answers first', async () => {
    const hub = await startHub()
    await hub.node({ '-public a OR b': () => 'remote', '-public none': ({ end }) => end() })
    const { app, remote } = await hub.node({ a: () => 'local' })
    expect([await app.pull('a'), await app.pull('b'), await app.pull('none')]).toEqual([
      'local',
      'remote',
      undefined,
    ])
    remote.stop()
    await expect(app.pull('b')).rejects.toEqual(coded('NO_ROUTE'))
  })

  test('pushes and collects reach every router once', async () => {
    const hub = await startHub()
    const log = []
    const routes = (name) => ({
      'push -public a': () => void log.push(name),
      'collect -public a': () => name,
      '-public a': () => 'pull',
    })
    const [one, two] = [await hub.node(routes(1)), await hub.node(routes(2)), await hub.node(routes(3))]
    one.app.push('a')
    await hub.settle()
    expect(log.sort()).toEqual([1, 2, 3])
    const { values, errors } = await two.app.collect('a')
    expect([values.sort(), errors]).toEqual([[1, 2, 3], []])
    expect(await two.app.collect('nobody')).toEqual({ values: [], errors: [] })

    const counts = []
    one.app.collect('a', (_, __, remaining, total) => counts.push(`${remaining}/${total}`))
    await expect.poll(() => counts).toEqual(['2/3', '1/3', '0/3'])
    const { app } = await hub.node()
    for (let turn = 0; turn < 6; turn++) expect(await app.pull('a')).toBe('pull')
  })

  test('-pull is fed from afar', async () => {
    const hub = await startHub()
    const kiln = await hub.node({ '-public heat': () => 900 })
    const log = []
    const { app, serving } = await hub.node()
    app.on('push -public -pull heat', (heat) => void log.push(heat))
    await serving.ready
    kiln.app.push('heat', 950)
    await expect.poll(() => log).toEqual([900, 950])
  })

  test('what storm cannot carry is refused', async () => {
    const hub = await startHub()
    const heard = vi.fn()
    await hub.node({ '-public a': heard, 'push -public a': heard })
    const { app, errors } = await hub.node()
    const chunks = new Blob(['x']).stream()
    await expect(app.pull('a', chunks)).rejects.toEqual(coded('BAD_VALUE', 'streamed'))
    await expect(drain(app.stream('a', chunks))).rejects.toEqual(coded('BAD_VALUE', 'streamed'))
    app.request('a').tag({ v: 1 }).push()
    await hub.settle()
    expect([errors, heard.mock.calls]).toEqual([[coded('BAD_VALUE', 'tag filter')], []])
  })

  test('cancelling reaches the far handler', async () => {
    const hub = await startHub()
    const signals = []
    const far = await hub.node({ '-public a': ({ signal }) => void signals.push(signal) })
    const { app, errors } = await hub.node()
    const controller = new AbortController()
    const failure = app.dispatch('a', { signal: controller.signal }).catch(({ code }) => code)
    await expect.poll(() => signals).toHaveLength(1)
    controller.abort()
    expect(await failure).toBe('ABORTED')
    await expect.poll(() => signals[0].aborted).toBe(true)
    expect([errors, far.errors]).toEqual([[], []])
  })
})
