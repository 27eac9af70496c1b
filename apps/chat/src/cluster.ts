import { type ChildProcess, spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { mkdir } from 'node:fs/promises'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { listen } from './server/listen'
import { run } from './server/process'
import { readSettings } from './server/settings'

const HOST = '127.0.0.1'
const main = fileURLToPath(new URL('main.js', import.meta.url))

/** Shows that the ports are free, and finds one for each 0. */
const reserve = async (...wanted: number[]) => {
  const probes = wanted.map((port) => ({ port, server: createServer() }))
  const ports = await Promise.all(probes.map(({ server, port }) => listen(server, HOST, port)))
  for (const { server } of probes) server.close()
  return ports
}

await run(async (atExit) => {
  const { port, data } = readSettings([], process.env)
  const [redisPort, ...ports] = await reserve(0, port, port && port + 1)
  const urls = ports.map((each) => `http://${HOST}:${each}`)
  const folder = join(data, 'redis')
  await mkdir(folder, { recursive: true }).catch(({ code }) => {
    throw new Error(
      `${JSON.stringify(folder)} cannot be written (${code}). Set PATHWIRE_DATA to another folder.`,
    )
  })
  const shared = {
    ...process.env,
    HOST,
    REDIS_URL: `redis://${HOST}:${redisPort}`,
    PATHWIRE_HUBS: urls.join(),
    PATHWIRE_SECRET: randomBytes(32).toString('hex'),
  }

  const start = (name: string, ready: RegExp, [program = '', ...args]: string[], env = {}) =>
    new Promise<ChildProcess>((resolve, reject) => {
      // In a group of its own, so that Ctrl-C comes here alone, and Redis outlives the hubs' draining.
      const child = spawn(program, args, {
        env: { ...shared, ...env },
        stdio: ['ignore', 'pipe', 'inherit'],
        detached: true,
      })
      const closed = new Promise((done) => child.on('close', done))
      let output = ''
      child.stdout?.on('data', (text) => {
        output = (output + text).slice(-1000)
        if (ready.test(output)) resolve(child)
      })
      child.on('error', () => reject(new Error(`${program} could not be started. Is it on the PATH?`)))
      child.on('exit', () => reject(new Error(`${name} ended at once. ${output.trim().split('\n').pop()}`)))
      atExit(() => child.kill() && closed)
    })

  const durable = ['--dir', folder, '--appendonly', 'yes', '--appendfsync', 'always']
  const redisServer = ['redis-server', '--bind', HOST, '--port', `${redisPort}`, ...durable]
  const redis = await start('Redis', /Ready to accept/, redisServer)
  const hubs = await Promise.all(
    ports.map((PORT) => start('A hub', /http:/, [process.execPath, main, 'hub'], { PORT })),
  )
  const service = await start('The service', /connected/, [process.execPath, main, 'service'])

  return [
    ...hubs.map((hub, index) => `Hub ${index + 1} is at ${urls[index]} (process ${hub.pid})`),
    `Redis is process ${redis.pid}, and the chat service is process ${service.pid}.`,
    'Kill a hub, and its users move to the other. Ctrl-C ends them all.',
  ].join('\n')
})
