import { existsSync } from 'node:fs'
import { build, install } from './setup.js'

const entry = new URL(`../../apps/chat/dist/${process.argv[2] ?? 'main'}.js`, import.meta.url)

install()
if (!existsSync(entry)) console.error('Building…')
build('@pathwire/chat')
// In this very process, so that Ctrl-C and a supervisor's signal reach the server.
process.argv.length = 2
await import(entry.href)
