import { once } from 'node:events'
import { serve } from '@hono/node-server'
import { createHub } from '@pathwire/hub'
import { router } from '@pathwire/router'
import { createStorm } from '@pathwire/storm'
import { wsClient } from '@pathwire/transport-ws'
import { wsServer } from '@pathwire/transport-ws/server'
import { expect, onTestFinished } from 'vitest'
import { serveRouter, toFetchHandler, useRemote } from './index'

export const coded = (code, text = '') =>
  expect.objectContaining({ code, message: expect.stringContaining(text) })

export const drain = async (chunks) => {
  const all = []
  for await (const chunk of chunks) all.push(chunk)
  return all
}

/** A router, and what reached its onError. */
export const createApp = (routes = {}, options = {}) => {
  const errors = []
  const app = router({ onError: (error) => errors.push(error), ...options })
  app.on(routes)
  return { app, errors }
}

/** Serves a router on a real socket, and gives a fetch for its paths. */
export const overHttp = async (app, options) => {
  const server = serve({ fetch: toFetchHandler(app, options), hostname: '127.0.0.1', port: 0 })
  await once(server, 'listening')
  onTestFinished(() => {
    server.closeAllConnections()
    server.close()
  })
  return (path, init) => fetch(`http://127.0.0.1:${server.address().port}/${path}`, init)
}

/** A hub on a real socket. `node` joins it with a router that serves, forwards or both. */
export const startHub = async (options) => {
  const hub = createHub(options)
  const { url } = await hub.listen(wsServer({ port: 0 }))
  const storms = []
  onTestFinished(async () => {
    await Promise.all(storms.map((storm) => storm.close()))
    await hub.close()
  })
  const client = async () => {
    const storm = createStorm(wsClient(url))
    storms.push(storm)
    await storm.connect()
    return storm
  }
  const node = async (routes, options) => {
    const { app, errors } = createApp(routes, options)
    const storm = await client()
    const serving = serveRouter(app, storm)
    const remote = useRemote(app, storm)
    await serving.ready
    return { app, errors, storm, serving, remote }
  }
  /** Resolves once everything that these clients have sent has reached them all. */
  const settle = async () => {
    for (let round = 0; round < 2; round++) await Promise.all(storms.map((storm) => storm.flush()))
  }
  return { client, node, settle }
}
