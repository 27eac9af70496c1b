import { existsSync, mkdir, mkdtempSync, readFile, rmSync, writeFile } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { struct } from './index'

describe('singleton', () => {
  it('runs once for each instance, and gives every callback the result', () => {
    const started = []
    const Loader = struct({ 'singleton load': (id, done) => started.push({ id, done }) })
    const [loader, heard] = [new Loader(), vi.fn()]
    loader.load(1, heard)
    loader.load(2, heard)
    started[0].done(null, 'a', 'b')
    started[0].done(new Error('twice'))
    loader.load(3, heard)
    new Loader().load(4, heard)
    expect(heard.mock.calls).toEqual(Array(3).fill([null, 'a', 'b']))
    expect(started.map(({ id }) => id)).toEqual([1, 4])
  })

  it('does not keep a failure given to the callback, or thrown', () => {
    const attempt = vi
      .fn((done) => done(null, 'ok'))
      .mockImplementationOnce((done) => done('busy'))
      .mockImplementationOnce(() => {
        throw 'broken'
      })
    const [loader, heard] = [new (struct({ 'singleton load': (done) => attempt(done) }))(), vi.fn()]
    for (let call = 0; call < 4; call++) loader.load(heard)
    expect(heard.mock.calls).toEqual([['busy'], ['broken'], [null, 'ok'], [null, 'ok']])
    expect(attempt).toHaveBeenCalledTimes(3)
  })

  it('shares a promise, and does not keep its rejection', async () => {
    const attempt = vi.fn().mockRejectedValueOnce(undefined).mockResolvedValue('ok')
    const loader = new (struct({ 'singleton load': () => attempt() }))()
    const failures = await Promise.allSettled([loader.load(), loader.load()])
    expect(failures.map(({ status }) => status)).toEqual(['rejected', 'rejected'])
    expect(await Promise.all([loader.load(), loader.load()])).toEqual(['ok', 'ok'])
    expect(await loader.load()).toBe('ok')
    expect(attempt).toHaveBeenCalledTimes(2)
  })

  it('answers a callback from an async method, also one that overrides', async () => {
    const Loader = struct({ load: async (id) => id }).extend({
      async 'override singleton load'(id) {
        return (await this._super(id)) + 1
      },
    })
    const loader = new Loader()
    expect(await promisify(loader.load).call(loader, 1)).toBe(2)
  })

  it("reaches every callback when one throws, and does not swallow that one's error", () => {
    let finish
    const loader = new (struct({
      'singleton load'(done) {
        finish = done
      },
      'singleton now': (done) => done(),
    }))()
    const second = vi.fn()
    const broken = () => {
      throw new Error('broken')
    }
    loader.load(broken)
    loader.load(second)
    expect(() => finish()).toThrow('broken')
    expect(second).toHaveBeenCalledOnce()
    expect(() => loader.now(broken)).toThrow('broken')
  })

  it('loads a file-backed subclass of an abstract class once, with _super saved for later', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'struct-'))
    onTestFinished(() => rmSync(folder, { recursive: true }))
    const file = join(folder, 'nested', 'notes.json')
    let reads = 0

    const Notes = struct({ 'abstract find'(_topic, _done) {}, 'abstract keep'(_topic, _text, _done) {} })
    const MemoryNotes = Notes.extend({
      __construct() {
        this._texts = {}
      },
      find(topic, done) {
        done(null, this._texts[topic])
      },
      keep(topic, text, done) {
        this._texts[topic] = text
        done?.(null, text)
      },
    })
    let written
    const saved = new Promise((resolve) => {
      written = resolve
    })
    const FileNotes = MemoryNotes.extend({
      'override __construct'(path) {
        this._path = path
        this._super()
      },
      'override keep'(...args) {
        this._super.apply(this, args)
        this._makeFolder(dirname(this._path), () =>
          writeFile(this._path, JSON.stringify(this._texts), written),
        )
      },
      'override find'(topic, done) {
        const parent = this._super
        this._read(() => parent(topic, done))
      },
      'singleton _read'(done) {
        reads++
        if (!existsSync(this._path)) return done()
        readFile(this._path, 'utf8', (error, text) => {
          this._texts = JSON.parse(text)
          done(error)
        })
      },
      'singleton _makeFolder'(done) {
        mkdir(dirname(this._path), { recursive: true }, done)
      },
    })

    const find = (notes) => promisify(notes.find).call(notes, 'tea')
    const first = new FileNotes(file)
    expect(await find(first)).toBeUndefined()
    first.keep('tea', 'green', () => {})
    expect(await saved).toBeNull()
    const second = new FileNotes(file)
    expect(await Promise.all([find(second), find(second)])).toEqual(['green', 'green'])
    expect(reads).toBe(2)
  })
})
