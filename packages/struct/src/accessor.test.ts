import { afterEach, describe, expect, it, vi } from 'vitest'
import { Bindable, SettingManager, struct } from './index'

const refusal = (code, pattern) => expect.objectContaining({ code, message: expect.stringMatching(pattern) })

describe('accessors', () => {
  const halves = {
    get() {
      return this._title
    },
    set(title) {
      this._title = title
    },
  }
  const Book = struct({
    'explicit title': halves,
    'implicit heading': halves,
    'explicit shelf': true,
    'implicit pages': { initial: 1 },
    'explicit isbn': { get: () => '0' },
  })

  it('read and write through get and set', () => {
    const book = new Book()
    book.title('Draft')
    expect(book.title()).toBe('Draft')
    book.heading = 'Final'
    expect([book.heading, book.title()]).toEqual(['Final', 'Final'])
  })

  it('store for each instance by default, undefined included', () => {
    const [book, other] = [new Book(), new Book()]
    book.shelf('top')
    book.pages = undefined
    expect([book.shelf(), book.pages, other.shelf(), other.pages]).toEqual(['top', undefined, undefined, 1])
    book.shelf(undefined)
    expect(book.shelf()).toBeUndefined()
  })

  it('cannot be written without set', () => {
    expect(() => new Book().isbn('1')).toThrow(refusal('READ_ONLY', /isbn cannot be written/))
  })

  it('are overridden by halves', () => {
    const Loud = Book.extend({
      'override explicit shelf': {
        set(shelf) {
          this._super(shelf.toUpperCase())
        },
      },
      get 'override pages'() {
        return this._super() * 2
      },
    })
    const book = new Loud()
    book.shelf('top')
    book.pages = 4
    expect([book.shelf(), book.pages]).toEqual(['TOP', 8])
  })

  it.each([
    { 'explicit x': 5 },
    { 'explicit x'() {} },
    { 'explicit x': [] },
    { 'explicit x': { gett() {} } },
    { 'explicit x': { get: 1 } },
    { 'explicit x': { get() {}, initial: 1 } },
    { 'setting x': { get() {} } },
    { 'bindable implicit x': true },
    { 'explicit implicit x': true },
  ])('refuse %o', (definition) => {
    expect(() => struct(definition)).toThrow(refusal('BAD_DEFINITION', /x"/))
  })
})

describe('bindable', () => {
  const Player = struct({
    __construct(score) {
      this.score(score)
      Bindable.apply(this)
    },
    'bindable explicit score': 1,
  })

  it('tells the subscribers of one instance of each change, until they stop', () => {
    const [player, other] = [new Player(0), new Player(0)]
    const listener = vi.fn()
    const stop = player.score.subscribe(listener)
    for (const score of [1, 1, 2]) player.score(score)
    other.score(9)
    stop()
    player.score(3)
    expect(listener.mock.calls).toEqual([
      [1, 0],
      [2, 1],
    ])
    expect(Player.prototype.score.bindable).toBe(true)
  })

  it('announces in order when a subscriber writes, and to all when one throws', () => {
    const player = new Player(0)
    const heard = []
    player.score.subscribe((score) => {
      if (score <= 10) return
      player.score(10)
      throw new Error('too high')
    })
    player.score.subscribe((score) => heard.push(score))
    expect(() => player.score(50)).toThrow('too high')
    player.score(4)
    expect(heard).toEqual([50, 10, 4])
  })

  it('stays bindable when overridden, and announces what get gives', () => {
    const Rounded = Player.extend({
      'override explicit score': {
        set(score) {
          this._super(Math.round(score))
        },
      },
    })
    const player = new Rounded(0)
    const listener = vi.fn()
    player.score.subscribe(listener)
    player.score(1.4)
    expect(listener.mock.calls).toEqual([[1, 0]])
  })
})

describe('setting', () => {
  const storage = () => {
    const texts = new Map()
    return {
      texts,
      getItem: (key) => texts.get(key) ?? null,
      setItem: (key, text) => texts.set(key, text),
      removeItem: (key) => texts.delete(key),
    }
  }
  const Visitor = struct({
    'static name': 'Visitor',
    __construct() {
      SettingManager.apply(this)
    },
    register() {
      this.profile({ nick: 'ada' })
    },
    'setting explicit profile': 1,
    'setting implicit theme': { initial: 'light', key: 'theme' },
    'bindable setting volume': { initial: 5 },
  })

  afterEach(() => {
    SettingManager.storage = undefined
    vi.unstubAllGlobals()
  })

  it('persists in localStorage where there is one', () => {
    vi.stubGlobal('localStorage', storage())
    const visitor = new Visitor()
    if (!visitor.profile()) visitor.register()
    visitor.theme = 'dark'
    expect([new Visitor().profile().nick, new Visitor().theme]).toEqual(['ada', 'dark'])
    visitor.theme = undefined
    expect([visitor.theme, ...localStorage.texts]).toEqual(['light', ['Visitor.profile', '{"nick":"ada"}']])
  })

  it('lasts as long as the program where there is none', () => {
    vi.stubGlobal('localStorage', undefined)
    new Visitor().register()
    expect(new Visitor().profile()).toEqual({ nick: 'ada' })
  })

  it('takes a storage for all objects, or for one', () => {
    const [common, own, visitor] = [storage(), storage(), new Visitor()]
    SettingManager.storage = common
    SettingManager.call(visitor, own)
    const listener = vi.fn()
    visitor.volume.subscribe(listener)
    visitor.volume(0)
    new Visitor().volume(9)
    expect([...own.texts.values(), ...common.texts.values()]).toEqual(['0', '9'])
    expect(listener.mock.calls).toEqual([[0, 5]])
  })

  it('reports what is not JSON, and loses nothing', () => {
    SettingManager.storage = storage()
    const visitor = new Visitor()
    visitor.register()
    for (const bad of [1n, () => {}])
      expect(() => visitor.profile(bad)).toThrow(refusal('BAD_SETTING', /JSON/))
    expect(visitor.profile()).toEqual({ nick: 'ada' })
    SettingManager.storage.setItem('theme', '{')
    expect(() => visitor.theme).toThrow(refusal('BAD_SETTING', /"theme" is not stored as JSON/))
  })
})
