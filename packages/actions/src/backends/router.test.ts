import { router } from '@pathwire/router'
import { expect, it } from 'vitest'
import { createActions, pathOf, routerBackend } from '../index'

const start = () => {
  const app = router()
  const seen = []
  const path = createActions({ backend: routerBackend(app), onError: (error) => seen.push(error.code) })
  return { app, path, seen }
}

it('pulls, with each value as one plain segment', async () => {
  const { app, path, seen } = start()
  app.on('pull users/:name/:id', ({ params, data }) => ({ ...params, data }))
  path.open('/users/:name/[:id]').receive((name, id, { data }) => seen.push([name, id, data]))
  path.send(pathOf`/users/${'a/b -c'}/[${7}]`, 1)
  await expect.poll(() => seen).toEqual([['a/b -c', '7', { name: 'a/b -c', id: '7', data: 1 }]])
})

it('brings a missing route and a failed handler to error', async () => {
  const { app, path, seen } = start()
  app.on('pull bad', (request) => request.error('No.'))
  path.open('/*').error(({ path, error }) => seen.push(`${path} ${error.code}`))
  path.send('/missing')
  path.send('/bad')
  await expect.poll(() => seen.sort()).toEqual(['/bad FAILED', '/missing NO_ROUTE'])
})

it('pushes a message, and brings each push once to each route that matches', () => {
  const { app, path, seen } = start()
  app.on('push news/today', (data) => seen.push(`router ${data}`))
  for (const pattern of ['/news/today', '/news/[:id]', '/news/**']) {
    path.open(pattern).receive((...values) => seen.push(`${pattern} ${values.at(-1).path}`))
  }
  path.sendMessage('/news/today', 1)
  for (const pushed of [['news', 'a/b'], 'news', 'news/a/*/c', 'other/today']) app.push(pushed)
  expect(seen.sort()).toEqual([
    '/news/** /news',
    '/news/** /news/a%2Fb',
    '/news/** /news/a/%2A/c',
    '/news/** /news/today',
    '/news/[:id] /news/[a%2Fb]/',
    '/news/[:id] /news/[today]/',
    '/news/today /news/today',
    'router 1',
  ])
})

it('leaves no route in the router once closed', () => {
  const { app, path } = start()
  path.open('/a/**').receive(() => {})
  expect(app.channels()).not.toEqual([])
  path.destroy()
  expect(app.channels()).toEqual([])
})
