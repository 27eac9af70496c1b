import { createServer } from 'node:http'
import { testTransport } from '@pathwire/testkit'
import { onTestFinished } from 'vitest'
import { wsClient } from './index'
import { wsServer } from './server'

const client = ({ url }) => wsClient(url)

testTransport('ws', () => ({ server: wsServer({ port: 0 }), client }))

testTransport('ws beside an HTTP server', async () => {
  const server = createServer((_, response) => response.end())
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  onTestFinished(() => void server.close())
  return { server: wsServer({ server, path: '/pathwire' }), client }
})
