#!/usr/bin/env node
import { router } from '@pathwire/router'
import { createStorm } from '@pathwire/storm'
import { wsClient } from '@pathwire/transport-ws'
import type { Chat } from './contract'
import { run } from './server/process'
import { startServer } from './server/server'
import { readSettings } from './server/settings'
import { startService } from './service/service'

await run(async (atExit) => {
  const settings = readSettings(process.argv.slice(2), process.env)
  const app = router()

  if (settings.part === 'service') {
    const storm = createStorm<Chat>(wsClient(settings.hubs))
    atExit(storm.close)
    await startService(storm, app, settings.secret)
    // If a hub refuses it later, nothing is left to run, and that is a failure.
    process.exitCode = 1
    return 'The chat service is connected.'
  }

  const server = await startServer(settings, app)
  const storm = createStorm<Chat>(server.local)
  atExit(() => server.close().then(() => storm.close()))

  if (settings.part === 'hub') {
    // The service's router is in another process, so this one passes the question on.
    app.on('-public -method=GET rooms', () => storm.path('/rooms').sendRequest(null))
    await storm.connect()
    return `A hub of the chat is at ${server.url}`
  }

  await startService(storm, app, settings.secret)
  return `The chat is at ${server.url}`
})
