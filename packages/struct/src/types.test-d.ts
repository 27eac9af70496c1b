import { EventEmitter } from 'node:events'
import { expectTypeOf, it } from 'vitest'
import struct, { Bindable, type BindableAccessor, type ExplicitAccessor, SettingManager } from './index'

const Account = struct({
  balance: 0,
  owner: undefined as string | undefined,
  __construct(owner: string, balance?: number) {
    this.owner = owner
    this.balance = balance ?? 0
  },
  deposit(amount: number) {
    this.balance += amount
    return this.balance
  },
  'audited close'() {
    return this.deposit(-this.balance) === 0
  },
  'static opened': 0,
  'static count'() {
    return this.opened
  },
})

it('types the constructor, the instance and this', () => {
  const account = new Account('Ada')
  expectTypeOf(account.deposit).toEqualTypeOf<(amount: number) => number>()
  expectTypeOf(account.owner).toEqualTypeOf<string | undefined>()
  expectTypeOf<keyof typeof account>().toEqualTypeOf<'balance' | 'owner' | 'deposit' | 'close'>()
  // @ts-expect-error the owner is missing
  new Account()
  struct({
    size: 1,
    grow() {
      expectTypeOf(this.size).toEqualTypeOf<number>()
      // @ts-expect-error no such member
      this.sise
    },
  })
})

it('puts statics on the class and its subclasses', () => {
  expectTypeOf(Account.count()).toEqualTypeOf<number>()
  expectTypeOf(Account.extend({ 'static bank': 'x' }).opened).toEqualTypeOf<number>()
  // @ts-expect-error not a static
  Account.deposit
})

it('types metadata', () => {
  expectTypeOf(Account.prototype.close.audited).toEqualTypeOf<true>()
  expectTypeOf(new Account('Ada').close()).toEqualTypeOf<boolean>()
  // @ts-expect-error not flagged
  Account.prototype.deposit.audited
})

it('lets override replace a method, and inherits the constructor', () => {
  const Savings = Account.extend({
    'override deposit'(amount: number, note: string) {
      return `${note} ${this._super<number>(amount) + this.balance}`
    },
  })
  expectTypeOf(new Savings('Ada').deposit(1, 'gift')).toEqualTypeOf<string>()
  // @ts-expect-error the parent's arity is gone
  new Savings('Ada').deposit(1)
  // @ts-expect-error the owner is a string
  new Savings(1)
})

it('types overloads, and keeps the others under override', () => {
  const Pen = struct({
    __construct() {},
    'second __construct'(_colour: string) {},
    move: (x: number, y: number) => x + y,
    'second move': (_to: { x: number }) => String(_to.x),
  })
  expectTypeOf(new Pen().move(1, 2)).toEqualTypeOf<number>()
  expectTypeOf(new Pen('red').move({ x: 1 })).toEqualTypeOf<string>()
  // @ts-expect-error no such arity
  new Pen().move()
  const Brush = Pen.extend({
    'override __construct'(_width: number) {},
    'override move': (_to: { x: number }) => _to.x > 0,
  })
  expectTypeOf(new Brush().move(1, 2)).toEqualTypeOf<number>()
  expectTypeOf(new Brush(3).move({ x: 1 })).toEqualTypeOf<boolean>()
})

it('types accessors from set, get or initial', () => {
  const Lamp = struct({
    _level: 0,
    __construct() {
      Bindable.apply(this)
      SettingManager.apply(this)
    },
    'explicit level': {
      get() {
        return this._level
      },
      set(level: number) {
        this._level = level
      },
    },
    'implicit lit': {
      get() {
        return this.level() > 0
      },
    },
    'explicit serial': { get: () => String(1) },
    'explicit anything': true,
    'implicit room': { initial: 'hall' },
    'bindable explicit colour': { initial: 'white' },
    'setting timer': { initial: 5 },
    'static setting implicit brand': { initial: 'none' },
  })
  const lamp = new Lamp()
  expectTypeOf(lamp.level).toEqualTypeOf<ExplicitAccessor<number>>()
  expectTypeOf(lamp.lit).toEqualTypeOf<boolean>()
  expectTypeOf(lamp.serial).toEqualTypeOf<() => string>()
  expectTypeOf(lamp.anything).toEqualTypeOf<ExplicitAccessor<unknown>>()
  expectTypeOf(lamp.room).toEqualTypeOf<string>()
  expectTypeOf(lamp.colour).toEqualTypeOf<BindableAccessor<string>>()
  expectTypeOf(lamp.timer).toEqualTypeOf<ExplicitAccessor<number>>()
  expectTypeOf(Lamp.brand).toEqualTypeOf<string>()
  // @ts-expect-error a level is a number
  lamp.level('high')
})

it('types abstract and singleton methods by their signatures', () => {
  const Source = struct({
    'abstract fetch': (_id: string): Promise<number> => Promise.reject(),
    async 'singleton load'() {
      return [await this.fetch('all')]
    },
  })
  expectTypeOf(new Source().fetch).toEqualTypeOf<(id: string) => Promise<number>>()
  expectTypeOf(new Source().load()).toEqualTypeOf<Promise<number[]>>()
})

it('merges native classes and plain objects, the rightmost winning', () => {
  const Mixed = struct(
    Map<string, number>,
    { kind: 1, 'explicit tag': { initial: '' } },
    { kind: 'one' },
    {
      total() {
        return (this.get(this.tag()) ?? 0) + this.size
      },
    },
  )
  expectTypeOf(new Mixed()).toExtend<Map<string, number>>()
  expectTypeOf(new Mixed([['a', 1]]).kind).toEqualTypeOf<string>()
  expectTypeOf(new Mixed().total()).toEqualTypeOf<number>()
  expectTypeOf(new (struct(EventEmitter, { ring() {} }))()).toExtend<EventEmitter>()
  expectTypeOf(new (struct(Error, { status: 500 }))('failed').message).toEqualTypeOf<string>()
})

it('can be extended by a native class, and that one by extend', () => {
  class Joint extends Account {
    partner = 'Bo'
    override deposit = (amount: number) => amount
  }
  const Shared = Joint.extend({
    both() {
      return [this.partner, this.owner]
    },
  })
  expectTypeOf(new Shared('Ada').both()).toEqualTypeOf<(string | undefined)[]>()
  expectTypeOf(Joint.count()).toEqualTypeOf<number>()
})

it('lets a native subclass override the methods of a definition without modifiers', () => {
  class Loud extends struct({
    say: (text: string) => text,
    shout(text: string) {
      return this.say(text)
    },
  }) {
    override shout(text: string) {
      return super.shout(text).toUpperCase()
    }
  }
  expectTypeOf(new Loud().shout('a')).toEqualTypeOf<string>()
})
