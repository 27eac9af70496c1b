import { sqliteStore } from '@pathwire/store-sqlite'
import { wsServer } from '@pathwire/transport-ws/server'
import { createHub } from '../index'

const [file, port] = process.argv.slice(2)
const hub = createHub({ store: sqliteStore(file), indexes: { '/log': ['n'] } })
await hub.listen(wsServer({ port: Number(port) }))
console.log('listening')
