import { EventEmitter } from 'node:events'
import { Readable } from 'node:stream'
import { describe, expect, it, vi } from 'vitest'
import byDefault, { struct } from './index'

const refusal = (code, pattern) => expect.objectContaining({ code, message: expect.stringMatching(pattern) })

describe('struct', () => {
  it('is the default export too, and puts plain methods on a real prototype, untouched', () => {
    function reveal() {
      return this._secret()
    }
    const Safe = byDefault({
      __construct() {
        this._code = 'private'
      },
      _secret() {
        return this._code
      },
      reveal,
      *[Symbol.iterator]() {
        yield this.length
      },
      get length() {
        return this._code.length
      },
    })
    const safe = new Safe()
    expect([safe.reveal(), ...safe]).toEqual(['private', 7])
    expect([Safe.prototype.reveal, safe.constructor, byDefault]).toEqual([reveal, Safe, struct])
    expect([Reflect.ownKeys(safe), Object.keys(Safe.prototype)]).toEqual([['_code'], []])
  })

  it('extends EventEmitter, with overloads and an accessor that emits', () => {
    const Rover = struct(EventEmitter, {
      __construct() {
        this._super()
        this.drive(0, 0)
      },
      drive(east, north) {
        this.place({ east, north })
      },
      'second drive'(place) {
        this.place(place)
      },
      'explicit place': {
        get() {
          return this._place
        },
        set(place) {
          this._place = place
          this.emit('drive')
        },
      },
    })
    const rover = new Rover()
    const seen = []
    rover.on('drive', () => seen.push(rover.place().east))
    rover.drive(3, 4)
    rover.drive({ east: 5 })
    new Rover().drive(9, 9)
    expect(seen).toEqual([3, 5])
    expect(rover).toBeInstanceOf(EventEmitter)
  })

  it('inherits a constructor, or overwrites it without running it', () => {
    const construct = vi.fn()
    const Base = struct({ __construct: construct })
    ;new (Base.extend({}).extend({}))(1, 2)
    ;new (Base.extend({ __construct() {} }))(3)
    expect(construct.mock.calls).toEqual([[1, 2]])
  })

  it('inherits statics, called on the subclass', () => {
    const Registry = struct({
      'static shared'() {
        this._one ??= new Registry()
        return this._one
      },
      'static kind': 'base',
      'static describe'() {
        return this.kind
      },
    })
    Registry.shared().title = 'main'
    expect(Registry.shared().title).toBe('main')
    const Sub = Registry.extend({
      'static kind': 'sub',
      'static override describe'() {
        return `${this._super()}!`
      },
    })
    expect([Registry.describe(), Sub.describe(), new Sub().describe]).toEqual(['base', 'sub!', undefined])
  })

  it.each([
    [[undefined, {}], /number 1 is not/],
    [[new Map()], /class or a plain object/],
    [[{ ' ': 1 }], /needs a name/],
    [[{ constructor() {} }], /name the constructor __construct/],
    [[{ 'static prototype': 1 }], /reserved/],
    [[{ __construct: 1 }], /must be a plain method/],
    [[{ 'override typo'() {} }], /"override typo" overrides nothing/],
    [[{ size: 1 }, { 'override size'() {} }], /no method/],
    [[struct({}), Map, {}], /Map cannot be mixed in/],
    [[struct({}), struct(Error, {}), {}], /Error cannot be mixed in/],
  ])('refuses bad input %#', (sources, message) => {
    expect(() => struct(...sources)).toThrow(refusal('BAD_DEFINITION', message))
  })

  it('takes __proto__ for an ordinary name', () => {
    const Odd = struct(
      JSON.parse('{ "__proto__": { "admin": true }, "static __proto__": { "admin": true } }'),
    )
    expect([new Odd().admin, Odd.admin, {}.admin]).toEqual([undefined, undefined, undefined])
  })
})

describe('several parents', () => {
  const First = struct({ a: 'first', b: 'first', c: 'first' })

  it('let the rightmost win, and instanceof hold for the first class', () => {
    const Second = struct({ b: 'second', 'static s': 1 }).extend({ c: 'second', d: 'second' })
    const Mixed = struct({ a: 'left', z: 'left' }, First, Second, { c: 'object' }, { d: 'own' })
    const { a, b, c, d, z } = new Mixed()
    expect([a, b, c, d, z, Mixed.s]).toEqual(['first', 'second', 'object', 'own', 'left', 1])
    expect([new Mixed() instanceof First, new Mixed() instanceof Second]).toEqual([true, false])
    expect(new First().c).toBe('first')
  })

  it('do not bring back what a common ancestor had', () => {
    const { a, b } = new (First.extend({ a: 'left' }).extend(First.extend({ b: 'right' }), {}))()
    expect([a, b]).toEqual(['left', 'right'])
  })

  it('read modifiers in plain objects, each overriding what is left of it', () => {
    const wrap = (mark) => ({
      'override text'() {
        return mark + this._super() + mark
      },
    })
    expect(new (struct({ text: () => 'a' }).extend(wrap('*'), wrap('_'), wrap('|')))().text()).toBe('|_*a*_|')
  })

  it('give the rightmost constructor that there is', () => {
    const marking = (mark) => ({
      __construct() {
        this.mark = mark
      },
    })
    expect(new (struct(struct(marking(1)), struct(marking(2)), First, {}))().mark).toBe(2)
    expect(new (struct(marking(1), First, {}))().mark).toBe(1)
    expect(new (struct(marking(1), struct(marking(2)), {}))().mark).toBe(2)
  })

  it('may be native classes, whose fields arrive too', () => {
    class Tally {
      count = 0
      add() {
        return ++this.count
      }
    }
    const Mixed = First.extend(EventEmitter, Tally, {}).extend({})
    const [one, other] = [new Mixed(), new Mixed()]
    one.on('tick', () => one.add())
    one.emit('tick')
    expect([one.count, other.count, other.emit('tick')]).toEqual([1, 0, false])
  })
})

describe('a native first parent', () => {
  it.each([
    [Map, [['a', 1]]],
    [Set, ['a']],
  ])('%o is filled by _super, or by new if there is no constructor', (Parent, content) => {
    const Named = struct(Parent, {
      __construct(name) {
        this._super(content)
        this.name = name
      },
    })
    expect([...new Named('cache')]).toEqual(content)
    expect([...new (struct(Parent, {}))(content)]).toEqual(content)
    expect(new Named('cache')).toBeInstanceOf(Parent)
  })

  it('Array keeps its length', () => {
    const stack = new (struct(Array, {}))('a', 'b')
    stack.push('c')
    expect([Array.isArray(stack), stack.length, stack[1]]).toEqual([true, 3, 'b'])
  })

  it('Error gets its message, cause and stack from _super', () => {
    const HttpError = struct(Error, {
      name: 'HttpError',
      __construct(status, cause) {
        this._super(`status ${status}`, { cause })
      },
    })
    const error = new HttpError(404, 'gone')
    expect(error).toBeInstanceOf(Error)
    expect([error.message, error.cause]).toEqual(['status 404', 'gone'])
    expect(error.stack).toMatch(/^HttpError: status 404\n.*struct\.test\.ts/)
    expect(new (struct(RangeError, {}))('far').message).toBe('far')
  })

  it('a constructor function gets what _super gives it', async () => {
    const Countdown = struct(Readable, {
      __construct(from) {
        this._super({ objectMode: true })
        this.left = from
      },
      _read() {
        this.push(this.left-- || null)
      },
    })
    expect(await new Countdown(3).toArray()).toEqual([3, 2, 1])
  })

  class Box {
    #content
    constructor(content) {
      this.#content = content
    }
    open() {
      return this.#content
    }
  }

  it('a class gets the arguments of new, and others are never dropped in silence', () => {
    const Gift = struct(Box, {
      __construct(content, instead = content) {
        this._super(instead)
      },
    })
    expect(new Gift('tea').open()).toBe('tea')
    expect(() => new Gift('tea', 'coal')).toThrow(refusal('BAD_SUPER', /Box has been .*__superArguments/))
  })

  it('a class gets what __superArguments chooses', () => {
    const Pair = struct(Box, { 'static __superArguments': (...items) => [items] })
    expect(new Pair(1, 2).open()).toEqual([1, 2])
  })
})

it('alternates with native classes, each constructor running once and in order', () => {
  const order = []
  class Middle extends struct({ __construct: (value) => order.push(`top ${value}`), who: () => 'top' }) {
    #name = 'middle'
    constructor(value) {
      super(value + 1)
      order.push(`middle ${value}`)
    }
    who() {
      return `${super.who()} ${this.#name}`
    }
  }
  const Bottom = Middle.extend({
    __construct(value) {
      this._super(value)
      order.push(`bottom ${value}`)
    },
    'override who'() {
      return `${this._super()} bottom`
    },
  })
  expect(new Bottom(1).who()).toBe('top middle bottom')
  expect(order).toEqual(['top 2', 'middle 1', 'bottom 1'])
})
