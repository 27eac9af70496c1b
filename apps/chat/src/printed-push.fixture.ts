import { router } from '@pathwire/router'
import { createStorm } from '@pathwire/storm'
import { startServer } from './server/server'
import { readSettings } from './server/settings'
import { startService } from './service/service'

// The chat with a notifier that prints each push, and contacts nobody.
const settings = readSettings([], process.env)
const app = router()
const server = await startServer(settings, app, {
  start: async () => 'key',
  check: (subscription) => subscription,
  async send(_, message) {
    console.log(`push ${JSON.stringify(message)}`)
    return 'sent'
  },
})
await startService(createStorm(server.local), app, settings.secret)
console.log(server.url)
