import { router } from '@pathwire/router'
import { createStorm } from '@pathwire/storm'
import { memoryTransport } from '@pathwire/transport-memory'
import { expectTypeOf, it } from 'vitest'
import { type Backend, createActions, type PathwireError, routerBackend, stormBackend } from './index'

const path = createActions()

it('types the params from the pattern, and then the context', () => {
  path.open('/room/[:room]/*/:verb').keydown((room, verb, { params, event }) => {
    expectTypeOf([room, verb]).toEqualTypeOf<string[]>()
    expectTypeOf(params).toEqualTypeOf<{ room: string; verb: string }>()
    expectTypeOf(event).toEqualTypeOf<KeyboardEvent>()
    // @ts-expect-error: a misspelt param
    params.rom
  })
  path.open('/room/:id').click((id) => expectTypeOf(id).toEqualTypeOf<string>())
  path.open('/plain').on('wheel', ({ event }) => expectTypeOf(event).toEqualTypeOf<WheelEvent>())
  // @ts-expect-error: the pattern has one param
  path.open('/room/:id').click((_id: string, _more: string) => {})
})

it('types answers, also as this, and failures', () => {
  path
    .open('/a/:id')
    .receive((_id, { data }) => expectTypeOf(data).toBeUnknown())
    .receive<number>(function (_id, { data }) {
      expectTypeOf(this).toBeNumber()
      expectTypeOf(data).toBeNumber()
    })
    .open('/b')
    .error(({ error }) => expectTypeOf(error).toEqualTypeOf<PathwireError>())
})

it('takes a real router, and a real storm with or without a contract', () => {
  interface Chat {
    '/login': { request: { name: string }; answer: string }
  }
  expectTypeOf(routerBackend(router())).toEqualTypeOf<Backend>()
  expectTypeOf(stormBackend(createStorm(memoryTransport()))).toEqualTypeOf<Backend>()
  expectTypeOf(stormBackend(createStorm<Chat>(memoryTransport()))).toEqualTypeOf<Backend>()
  // @ts-expect-error: a router is no storm
  stormBackend(router())
  // @ts-expect-error: a storm is no router
  routerBackend(createStorm(memoryTransport()))
})
