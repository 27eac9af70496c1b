import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { wsconnect } from '@nats-io/nats-core'
import WebSocket from 'ws'
import { freePort, scratchFolder, startProgram } from '../programs'
import type { Payload, System } from './system'

export const serve: System['serve'] = async () => {
  const port = await freePort()
  const config = join(scratchFolder(), 'nats.conf')
  writeFileSync(config, `listen: "127.0.0.1:-1"\nwebsocket { listen: "127.0.0.1:${port}", no_tls: true }\n`)
  await startProgram('nats-server', ['-c', config], /Server is ready/)
  return `ws://127.0.0.1:${port}`
}

export const connect: System['connect'] = async (url) => {
  // Node 20 has no WebSocket of its own. This is the one that every other client here uses.
  Object.assign(globalThis, { WebSocket })
  const nats = await wsconnect({ servers: url })
  return {
    subscribe(topic, listener) {
      nats.subscribe(topic, { callback: (_, message) => listener(message.json()) })
      return nats.flush()
    },
    publish: (topic, payload) => nats.publish(topic, JSON.stringify(payload)),
    respond(topic, responder) {
      nats.subscribe(topic, {
        callback: (_, message) => void message.respond(JSON.stringify(responder(message.json()))),
      })
      return nats.flush()
    },
    request: async (topic, payload) =>
      (await nats.request(topic, JSON.stringify(payload), { timeout: 10_000 })).json<Payload>(),
  }
}
