import { expectTypeOf, test } from 'vitest'
import { type Collected, type RouteParams, type RouteRequest, router } from './index'

const app = router()

test('params come from the route’s own path', () => {
  expectTypeOf<RouteParams<'pull -v=:no a/:x -> b/:x/:y(\\d+)/**'>>().toEqualTypeOf<{
    x: string
    y: string
  }>()
  expectTypeOf<RouteParams<'\n\tcheck ->\n\t/b/:id([^/]+)/:z '>>().toEqualTypeOf<{ id: string; z: string }>()
  expectTypeOf<RouteParams<'a/:id/:x OR b/:id'>>().toEqualTypeOf<{ id: string; x?: string }>()
  expectTypeOf<RouteParams<string>>().toEqualTypeOf<Record<string, string>>()
  // @ts-expect-error there is no such param
  app.on('users/:id', ({ params }) => params.name)
})

test('the type word decides the handler', () => {
  app.on('push users/:id', function (data, request) {
    expectTypeOf(data).toBeUnknown()
    expectTypeOf(request.params).toEqualTypeOf<{ id: string }>()
    expectTypeOf(this.params).toEqualTypeOf<{ id: string }>()
  })
  app.on('push -> users/:id', (request, response) => response.end(request.params.id))
  app.on({
    'collect a/:x': (request) => expectTypeOf(request.params).toEqualTypeOf<{ x: string }>(),
    'push b/:y': (_, request) => expectTypeOf(request.params).toEqualTypeOf<{ y: string }>(),
  })
})

test('a handler may declare its data', () => {
  app.on('push heat', (heat: number, request) => heat + request.path.length)
  app.on('sum/:id', (request: RouteRequest<{ id: string }, number[]>) => request.data.length)
  app.on({ 'push heat': (heat: number) => heat })
})

test('a call gives a promise only without a callback', () => {
  expectTypeOf(app.pull('a', 1)).toEqualTypeOf<Promise<unknown>>()
  expectTypeOf(app.pull('a', (error) => error?.message)).toBeVoid()
  expectTypeOf(app.request('a').query(1).collect()).toEqualTypeOf<Promise<Collected>>()
  expectTypeOf(app.request('a').success(console.log).query(1).pull()).toBeVoid()
})
