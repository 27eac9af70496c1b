import { exportStore, importStore, memoryStore, type Store } from '@pathwire/store'
import { numbered } from '../suite'
import { ITEMS, type StoreChecks, storeRig } from './rig'

const recordsOf = async (store: Store) => {
  const records: unknown[] = []
  for await (const record of exportStore(store)) records.push(record)
  return records
}

export const lifeChecks: StoreChecks = {
  async 'keeps objects, counters and receipts through close and open'(factory, tools) {
    const { store, set, remove, reopen } = await storeRig(factory, tools)
    await set(await store.reserve(ITEMS), 'first')
    await set('3', 'chosen')
    await remove('1')
    await remove('3')
    const unfinished = store.write([{ collection: '/other', id: 'a', json: '1' }], { id: 'op', memo: 'kept' })
    await reopen()
    tools.expect((await unfinished).status).toBe('applied')
    tools.expect((await store.get('/other', 'a'))?.json).toBe('1')
    tools.expect((await store.recall('/other', 'op'))?.memo).toBe('kept')
    tools.expect([await store.reserve(ITEMS), await store.reserve(ITEMS)]).toEqual(['2', '4'])
    tools.expect(await set('a', 0)).toEqual({ kind: 'created', version: 3, created: 3 })
  },

  async 'stays open until its last hub closes it, with the indexes of all'(factory, tools) {
    const { store, set, ids } = await storeRig(factory, tools, { [ITEMS]: ['a'] })
    await set('x', { a: 1, b: 2 })
    await store.open({ '/*': ['b'] })
    tools.expect([...store.indexed(ITEMS)].sort()).toEqual(['a', 'b'])
    tools.expect(await ids({ filter: { b: 2 } })).toEqual(['x'])
    await store.close()
    tools.expect(await ids({ filter: { a: 1 } })).toEqual(['x'])
  },

  async 'refuses malformed indexes, and can be opened afterwards'(factory, { expect, defer }) {
    const store = await factory()
    for (const fields of [['a..b'], ['$gt'], 'name']) {
      await expect(store.open({ [ITEMS]: fields as string[] })).rejects.toMatchObject({ code: 'BAD_CONFIG' })
    }
    await store.open()
    defer(() => store.close())
    expect(await store.reserve(ITEMS)).toBe('1')
  },

  async 'exports and imports everything, also the counters of empty collections'(factory, tools) {
    const source = await storeRig(factory, tools)
    await source.fill(numbered(1500).map((_, n) => ({ n })))
    await source.remove('i7')
    await source.set('i8', { n: 'changed' })
    await source.set('any\0text', 'record', '#own')
    await source.store.reserve('/emptied')
    await source.set('3', 0, '/emptied')
    await source.remove('3', '/emptied')

    const between = memoryStore()
    const target = await storeRig(factory, tools, { [ITEMS]: ['n'] })
    tools
      .expect(await importStore(between, exportStore(source.store)))
      .toEqual({ collections: 3, objects: 1500 })
    await importStore(target.store, exportStore(between))
    tools.expect(await recordsOf(target.store)).toEqual(await recordsOf(source.store))
    tools.expect(await target.rows()).toEqual(await source.rows())
    tools.expect(await target.ids({ filter: { n: 1400 } })).toEqual(['i1400'])
    tools
      .expect([await target.store.reserve('/emptied'), await target.store.reserve('/emptied')])
      .toEqual(['2', '4'])
    tools.expect(await target.set('a', 0, '/emptied')).toEqual({ kind: 'created', version: 3, created: 2 })
    await tools
      .expect(importStore(target.store, exportStore(between)))
      .rejects.toMatchObject({ code: 'CONFLICT' })
  },
}
