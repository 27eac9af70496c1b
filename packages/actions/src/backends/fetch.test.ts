import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { toFetchHandler } from '@pathwire/bridge'
import { router } from '@pathwire/router'
import { expect, it, onTestFinished } from 'vitest'
import { createActions, fetchBackend, pathOf } from '../index'

const serve = async (handle) => {
  const server = createServer(handle)
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  onTestFinished(() => void server.close().closeAllConnections())
  return `http://127.0.0.1:${server.address().port}`
}

/** The answer that reaches receive, or the failure that reaches error. */
const outcomeOf = (backend, to, data?) =>
  new Promise((resolve) => {
    const path = createActions({ backend })
    path
      .open('/**')
      .receive((context) => resolve(context.data))
      .error(({ error }) => resolve(error))
    path.send(to, data)
  })

it.each(['/api', '/api/'])('posts JSON below %s, with each value as one segment', async (base) => {
  const url = await serve(async (request, response) => {
    const { method, url, headers } = request
    response.setHeader('content-type', 'application/json; charset=utf-8')
    response.end(JSON.stringify([method, url, headers['content-type'], headers.token, await text(request)]))
  })
  const backend = fetchBackend(url + base, { headers: { token: 't' } })
  expect(await outcomeOf(backend, pathOf`/users/${'a/b?c#é%'}/[${7}]`, { n: 1 })).toEqual([
    'POST',
    '/api/users/a%2Fb%3Fc%23%C3%A9%25/7',
    'application/json',
    't',
    '{"n":1}',
  ])
})

it('answers with text that is not marked as JSON, even if it is empty', async () => {
  const backend = fetchBackend(await serve(({ url }, response) => response.end(url === '/text' ? '12' : '')))
  expect([await outcomeOf(backend, '/text'), await outcomeOf(backend, '/empty')]).toEqual(['12', ''])
})

it('gives each failure its code', async () => {
  const url = await serve(({ url }, response) => {
    if (url === '/cut') response.destroy()
    else if (url === '/stall') response.write('a')
    else response.writeHead(502).end('<h1>Bad gateway</h1>')
  })
  const backend = fetchBackend(url)
  expect(await outcomeOf(backend, '/a')).toMatchObject({ code: 'FAILED', path: '/a', cause: { status: 502 } })
  expect(await outcomeOf(backend, '/cut')).toMatchObject({ code: 'UNAVAILABLE' })
  expect(await outcomeOf(backend, pathOf`/a/${'..'}/b`)).toMatchObject({ code: 'BAD_PATH' })
  expect(await outcomeOf(fetchBackend(url, { timeout: 50 }), '/stall')).toMatchObject({ code: 'TIMEOUT' })
})

it('speaks with a router that the bridge serves', async () => {
  const app = router()
  app.on('pull -public greet/:name', ({ params, data }) => `${data?.word ?? 'Hello'}, ${params.name}`)
  app.on('pull -public bad', (request) => request.error('Not today.'))
  const handle = toFetchHandler(app)
  const url = await serve(async (request, response) => {
    const { method, headers } = request
    const answer = await handle(
      new Request(url + request.url, { method, headers, body: await text(request) }),
    )
    response.writeHead(answer.status, Object.fromEntries(answer.headers)).end(await answer.text())
  })
  const backend = fetchBackend(url)
  expect(await outcomeOf(backend, pathOf`/greet/${'a/b%20'}`, { word: 'Hi' })).toBe('Hi, a/b%20')
  expect(await outcomeOf(backend, '/greet/ada')).toBe('Hello, ada')
  expect(await outcomeOf(backend, '/bad')).toMatchObject({ code: 'FAILED', message: 'Not today.' })
  expect(await outcomeOf(backend, '/missing')).toMatchObject({ code: 'NO_ROUTE' })
})
