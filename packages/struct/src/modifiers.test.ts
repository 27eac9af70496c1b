import fc from 'fast-check'
import { describe, expect, it, vi } from 'vitest'
import { struct } from './index'

const refusal = (code, pattern) => expect.objectContaining({ code, message: expect.stringMatching(pattern) })

describe('override', () => {
  const Base = struct({
    name() {
      return this.id
    },
    fail() {
      throw new Error('failed')
    },
    run: (action) => action(),
  })

  it('has the right _super after nested calls and throws, and in callbacks run by other objects', () => {
    const Sub = Base.extend({
      'override fail'() {
        this._super()
      },
      'override run'(action) {
        return this._super(action)
      },
      'override name'() {
        expect(() => this.fail()).toThrow('failed')
        this.run(() => {})
        return [this._super(), new Sub().run(() => this._super())]
      },
    })
    const sub = Object.freeze(Object.assign(new Sub(), { id: 7 }))
    expect(sub.name()).toEqual([7, 7])
    expect(sub._super).toBeUndefined()
  })

  it('keeps a saved _super bound for later, through three levels', async () => {
    const later = {
      async 'override name'() {
        const parent = this._super
        await Promise.resolve()
        return `${await parent()}+`
      },
    }
    const Sub = Base.extend(later).extend(later)
    const names = ['a', 'b'].map((id) => Object.assign(new Sub(), { id }).name())
    expect(await Promise.all(names)).toEqual(['a++', 'b++'])
  })

  it.each(['__construct', 'override __construct'])('lets %s call _super, with or without a parent', (key) => {
    const counting = {
      [key]() {
        this._super()
        this.depth = (this.depth ?? 0) + 1
      },
    }
    expect(new (struct(counting).extend(counting))().depth).toBe(2)
  })

  it('sees a method that is replaced on the parent later', () => {
    const Parent = struct({ value: () => 1 })
    const Sub = Parent.extend({
      'override value'() {
        return this._super() * 10
      },
    })
    vi.spyOn(Parent.prototype, 'value').mockReturnValue(2)
    expect(new Sub().value()).toBe(20)
  })

  it('replaces a method that is not overloaded, whatever its arity', () => {
    const Sub = Base.extend({ 'override run': () => 'mine' })
    expect([new Sub().run(), new Sub().run(1), new Sub().run(1, 2)]).toEqual(['mine', 'mine', 'mine'])
  })
})

describe('overloads', () => {
  const Host = struct({
    'static name': 'Host',
    welcome(guest, reply) {
      this._guest = guest
      this.welcome(reply)
    },
    'second welcome'(reply) {
      reply(this.welcome())
    },
    'third welcome'() {
      return `Welcome, ${this._guest}.`
    },
  })

  it('are overridden one arity at a time', () => {
    const Waiter = Host.extend({
      'override welcome'(reply) {
        reply(`${this.welcome()} Tea?`)
      },
      'override second welcome'() {
        return `${this._super()} Sit down.`
      },
    })
    const reply = vi.fn()
    new Waiter().welcome('Ada', reply)
    new Host().welcome('Bo', reply)
    expect(reply.mock.calls).toEqual([['Welcome, Ada. Sit down. Tea?'], ['Welcome, Bo.']])
  })

  it('list their arities when none fits', () => {
    expect(() => new Host().welcome(1, 2, 3)).toThrow(
      refusal('NO_OVERLOAD', /^Host.welcome takes 0, 1 or 2 arguments, not 3/),
    )
  })

  it('must differ in arity, and be methods', () => {
    expect(() => struct({ go(_a) {}, 'other go'(_b) {} })).toThrow(
      refusal('BAD_DEFINITION', /"other go" and "go"/),
    )
    expect(() => struct({ go() {}, 'explicit go': true })).toThrow(refusal('BAD_DEFINITION', /only methods/))
  })

  it('work for constructors, and apart for statics', () => {
    const Span = struct({
      __construct(from, to) {
        this.size = to - from
      },
      'short __construct'(to) {
        this.size = to
      },
      of: () => 'instance',
      'static of': () => 'static',
    })
    expect([new Span(2, 5).size, new Span(4).size, new Span(1).of(), Span.of()]).toEqual([
      3,
      4,
      'instance',
      'static',
    ])
  })

  it('are chosen as a plain model says, down any line of subclasses', () => {
    const arities = fc.uniqueArray(fc.nat(3), { minLength: 1 })
    fc.assert(
      fc.property(fc.array(fc.tuple(arities, fc.boolean()), { minLength: 1, maxLength: 5 }), (levels) => {
        let Class = struct({ go: () => 'root' })
        let model = 'root'
        for (const [level, [arities, overrides]] of levels.entries()) {
          const own = arities.map((arity) => [arity, `${level}/${arity}`])
          const entries = own.map(([arity, result]) => [
            `${overrides ? 'override' : ''} n${arity} go`,
            Object.defineProperty(() => result, 'length', { value: arity }),
          ])
          Class = Class.extend(Object.fromEntries(entries))
          const kept = overrides && model instanceof Map ? [...model] : []
          model = kept.length || own.length > 1 ? new Map([...kept, ...own]) : own[0][1]
        }
        for (const count of [0, 1, 2, 3, 4]) {
          const call = () => new Class().go(...Array(count))
          const result = model instanceof Map ? model.get(count) : model
          if (result) expect(call()).toBe(result)
          else expect(call).toThrow(refusal('NO_OVERLOAD', /arguments/))
        }
      }),
    )
  })
})

describe('abstract', () => {
  const Shape = struct({ 'static name': 'Shape', 'abstract area'() {}, 'abstract implicit sides': true })

  it('names class and method when called', () => {
    expect(() => new Shape().area()).toThrow(refusal('ABSTRACT', /^Shape.area is abstract/))
    expect(() => new Shape().sides).toThrow(refusal('ABSTRACT', /^Shape.sides is abstract/))
    expect(() => struct({ 'static abstract make'() {}, size: 1 }).make()).toThrow('struct({ size }).make')
  })

  it('stops new for a subclass that lacks it, native or mixed too', () => {
    class Blob extends Shape {}
    expect(() => new Blob()).toThrow(
      refusal('ABSTRACT', /^Blob must define the abstract Shape.area, Shape.sides/),
    )
    expect(() => new (Shape.extend({ sides: 3 }))()).toThrow(/abstract Shape.area before/)
    expect(() => new (struct(Map, Shape, {}))()).toThrow(/Shape.area/)
    expect(() => new (struct({ 'abstract area'() {} }, {}))()).toThrow(/\.area before/)
  })

  it('is satisfied anywhere down the line, even by a later assignment', () => {
    const Partial = Shape.extend({ sides: 4 })
    expect(new (Partial.extend({ area: () => 1 }))().area()).toBe(1)
    expect(() => new Partial()).toThrow('Shape.area')
    Partial.prototype.area = () => 2
    expect(new Partial().area()).toBe(2)
  })
})

describe('metadata', () => {
  it('flags the method of that key alone, with any word', () => {
    const shared = (a) => a
    const { open, closed } = struct({ 'exposed name apply open': shared, closed: shared }).prototype
    expect([open.exposed, open.name, open.apply, open.length, open(1)]).toEqual([true, true, true, 1, 1])
    expect(closed.exposed).toBeUndefined()
  })

  it('is on overloaded and overriding methods and on accessors', () => {
    const { go, size } = struct(
      { go() {} },
      { 'override a go'() {}, 'b go'(_x) {}, 'c explicit size': 1 },
    ).prototype
    expect([go.a, go.b, size.c]).toEqual([true, true, true])
  })
})

describe('operators', () => {
  const operator = (name, factory) => struct.mixin({ type: 'operator', name, factory })

  it('get the prototype, the name and the value, nearest the name first', () => {
    const doubled = vi.fn((_prototype, _name, value) => value * 2)
    operator('doubled', doubled)
    operator('plusOne', (_prototype, _name, value) => value + 1)
    const Sums = struct({ 'doubled plusOne a': 3, 'static plusOne doubled b': 3 })
    expect([new Sums().a, Sums.b]).toEqual([8, 7])
    expect(doubled).toHaveBeenCalledWith(Sums.prototype, 'a', 4)
    expect(doubled).toHaveBeenCalledWith(Sums, 'b', 3)
  })

  it('may define the member themselves, or leave it', () => {
    operator('computed', (prototype, name, get) => {
      Object.defineProperty(prototype, name, { get, configurable: true })
    })
    operator('noted', () => {})
    const one = new (struct({ 'computed answer': () => 42, 'noted ask': () => 'why' }))()
    expect([one.answer, one.ask(), one.ask.noted]).toEqual([42, 'why', true])
  })

  it('leave _super right when they defer the call', async () => {
    operator(
      'deferred',
      (_prototype, _name, method) =>
        function () {
          return Promise.resolve().then(() => method.call(this))
        },
    )
    const Late = struct({ value: () => 1 }).extend({
      'override deferred value'() {
        return this._super() + 1
      },
    })
    expect(await new Late().value()).toBe(2)
  })

  it('may be a function with those properties, and may replace singleton', () => {
    function plugIn() {}
    struct.mixin(
      Object.defineProperties(plugIn, {
        type: { value: 'operator' },
        name: { value: 'singleton' },
        factory: { value: () => 'replaced' },
      }),
    )
    expect(struct({ 'singleton load'() {} }).prototype.load).toBe('replaced')
  })

  it('are checked', () => {
    for (const bad of [
      undefined,
      { name: 'x', factory() {} },
      { type: 'operator', name: 'two words', factory() {} },
    ]) {
      expect(() => struct.mixin(bad)).toThrow(refusal('BAD_OPERATOR', /takes/))
    }
    expect(() => operator('static', () => {})).toThrow(refusal('BAD_OPERATOR', /built in/))
  })
})
