import { awkwardTexts, numbered } from '../suite'
import { ITEMS, type StoreChecks, storeRig } from './rig'

const write = (id: string, json?: string, ifVersion?: number) => ({ collection: ITEMS, id, json, ifVersion })

export const writeChecks: StoreChecks = {
  async 'says how far it reaches, and keeps its epoch while it is used'(factory, tools) {
    const { store, set } = await storeRig(factory, tools)
    const epoch = await store.epoch()
    await set('a', 1)
    tools.expect(['process', 'network']).toContain(store.reach)
    tools.expect(await store.epoch()).toBe(epoch)
    tools.expect(await (await storeRig(factory, tools)).store.epoch()).not.toBe(epoch)
  },

  async 'raises versions through update, delete and re-create'(factory, tools) {
    const { store, set, remove } = await storeRig(factory, tools)
    const outcomes = [
      await remove('a'),
      await set('a', 1),
      await set('a', 2),
      await remove('a'),
      await set('a', 3),
    ]
    tools.expect(outcomes).toEqual([
      { kind: 'unchanged', version: 0, created: 0 },
      { kind: 'created', version: 1, created: 1 },
      { kind: 'updated', version: 2, created: 1 },
      { kind: 'deleted', version: 3, created: 1 },
      { kind: 'created', version: 4, created: 2 },
    ])
    tools.expect(await store.get(ITEMS, 'a')).toEqual({ id: 'a', version: 4, created: 2, json: '3' })
    tools.expect(await store.get(ITEMS, 'b')).toBeUndefined()
    tools.expect(await set('a', 1, '/other')).toEqual({ kind: 'created', version: 1, created: 1 })
  },

  async 'returns JSON exactly as it was given'(factory, tools) {
    const { store, rows } = await storeRig(factory, tools, { [ITEMS]: ['a'] })
    const texts = [
      ...[[], {}, 2 ** 53 - 1, 0.1 + 0.2, null, '', '\ud83d', ...awkwardTexts].map((a) =>
        JSON.stringify({ a }),
      ),
      ...[
        '[]',
        'null',
        '0',
        '""',
        ' { "b" : 1.0, "a": 1e400, "b": 12345678901234567890 } ',
        '"\ud83d \u007f"',
      ],
      JSON.stringify('é'.repeat(600_000)),
    ]
    await store.write(texts.map((json, at) => write(`${at}`, json)))
    for (const [at, json] of texts.entries()) tools.expect((await store.get(ITEMS, `${at}`))?.json).toBe(json)
    tools.expect((await rows()).map(({ json }) => json)).toEqual(texts)
  },

  async 'keeps any names apart'(factory, tools) {
    const { store, rows } = await storeRig(factory, tools)
    const names = [
      ...awkwardTexts,
      ...[
        '__proto__',
        'constructor',
        'prototype',
        'a',
        'A',
        'a\0',
        'a\0b',
        '\x010000',
        '\0',
        '\ud800',
        '\ud801',
      ],
      ...['\ufffd', '{', '%7B', '}:rows', '1', '1.0', '01', "'", ''],
    ]
    for (const name of names) {
      const json = JSON.stringify(name)
      await store.write([write(name, json), { collection: `#${name}`, id: 'a', json }], {
        id: name,
        memo: name,
      })
    }
    tools.expect((await rows()).map(({ id }) => id)).toEqual(names)
    for (const name of names) {
      tools.expect((await store.get(ITEMS, name))?.json).toBe(JSON.stringify(name))
      tools.expect((await rows(`#${name}`)).map(({ json }) => json)).toEqual([JSON.stringify(name)])
      tools.expect((await store.recall(`#${name}`, name))?.memo).toBe(name)
    }
    tools
      .expect((await store.collections('#', { limit: 100 })).sort())
      .toEqual(names.map((name) => `#${name}`).sort())
  },

  async 'applies all of a commit or none'(factory, tools) {
    const { store, set, rows } = await storeRig(factory, tools)
    await set('a', 1)
    const other = { collection: '/other', id: 'b', json: '2' }
    for (const stale of [write('a', '2', 0), write('a', undefined, 2), write('b', '2', 1)]) {
      tools.expect(await store.write([other, write('c', '3'), stale])).toEqual({ status: 'conflict' })
    }
    tools
      .expect([...(await rows()), ...(await rows('/other'))])
      .toEqual([{ id: 'a', version: 1, created: 1, json: '1' }])
    tools.expect(await store.write([other, write('a', undefined, 1), write('a', '4', 0)])).toEqual({
      status: 'applied',
      outcomes: [
        { kind: 'created', version: 1, created: 1 },
        { kind: 'deleted', version: 2, created: 1 },
        { kind: 'created', version: 3, created: 2 },
      ],
    })
    tools.expect(await store.write([])).toEqual({ status: 'applied', outcomes: [] })
  },

  async 'applies a commit of 10,000 writes'(factory, tools) {
    const { store, rows } = await storeRig(factory, tools)
    await store.write(numbered(10_000).map((id) => write(id, id)))
    tools.expect((await rows()).map(({ id }) => id)).toEqual(numbered(10_000))
  },

  async 'applies and answers concurrent writes in order'(factory, tools) {
    const { store } = await storeRig(factory, tools)
    const answers: string[] = []
    const attempt = (at: number) =>
      store.write([write('a', `${at}`, at)]).then(({ status }) => answers.push(`${at} ${status}`))
    await Promise.all(numbered(600).flatMap((_, at) => [attempt(at), attempt(at)]))
    tools.expect(answers).toEqual(numbered(600).flatMap((at) => [`${at} applied`, `${at} conflict`]))
  },

  async 'applies a named operation once, and gives its first result again'(factory, tools) {
    const { store, remove } = await storeRig(factory, tools)
    const writes = [{ collection: '/other', id: 'b', json: '0' }, write('a', '1', 0)]
    const repeated = {
      status: 'repeated',
      receipt: { outcome: { kind: 'created', version: 1, created: 1 }, memo: 'a b' },
    }
    const [first, second] = await Promise.all(
      ['a b', 'c'].map((memo) => store.write(writes, { id: 'op', memo })),
    )
    tools.expect([first?.status, second]).toEqual(['applied', repeated])
    await remove('a')
    tools.expect(await store.write(writes, { id: 'op', memo: '' })).toEqual(repeated)
    tools.expect(await store.get(ITEMS, 'a')).toBeUndefined()
    tools.expect(await store.recall(ITEMS, 'op')).toEqual(repeated.receipt)
    tools.expect(await store.recall('/other', 'op')).toBeUndefined()
  },

  async 'remembers a deletion that changed nothing, and no conflict'(factory, tools) {
    const { store } = await storeRig(factory, tools)
    await store.write([write('a')], { id: 'nothing', memo: '' })
    await store.write([write('a', '1', 7)], { id: 'stale', memo: '' })
    tools
      .expect(await store.recall(ITEMS, 'nothing'))
      .toEqual({ outcome: { kind: 'unchanged', version: 0, created: 0 }, memo: '' })
    tools.expect(await store.recall(ITEMS, 'stale')).toBeUndefined()
  },

  async 'reserves ids in order, and none that a caller chose'(factory, tools) {
    const { store, set, remove } = await storeRig(factory, tools)
    for (const id of ['2', '5', '4', '1000000', '9007199254740993', '06', '-7', '7.0']) await set(id, 0)
    await remove('4')
    const pending = set('8', 0)
    const ids: string[] = []
    await Promise.all(numbered(6).map(() => store.reserve(ITEMS).then((id) => ids.push(id))))
    await pending
    tools.expect(ids).toEqual(['1', '3', '6', '7', '9', '10'])
    tools.expect(await store.reserve('/other')).toBe('1')
  },

  async 'lists the collections that have objects, in pages'(factory, tools) {
    const { store, set, remove } = await storeRig(factory, tools)
    const inside = ['/a/[1]/b', '/a/[1]/b/[2]/c', '/a/[1]/é', '/a/[1]/😀', '/a/[1]/\uffff']
    for (const name of ['/a', '/a/[10]/b', '/a/[2]/b', '/a/[1]/gone', '#a', ...inside])
      await set('x', 0, name)
    await remove('x', '/a/[1]/gone')
    await store.reserve('/a/[1]/reserved')
    const names: string[] = []
    for (let round = 0; round < 4; round++) {
      const page = await store.collections('/a/[1]/', { after: names.at(-1), limit: 2 })
      tools.expect(page).toHaveLength([2, 2, 1, 0][round] as number)
      names.push(...page)
    }
    tools.expect(names.sort()).toEqual(inside.sort())
    tools.expect(await store.collections('/a/[*]', { limit: 10 })).toEqual([])
  },
}
