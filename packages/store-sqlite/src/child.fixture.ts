import { execFileSync } from 'node:child_process'
import { writeSync } from 'node:fs'
import { sqliteStore } from './index'

const [task, file, label] = process.argv.slice(2)
const store = sqliteStore(file)
const say = (text) => writeSync(1, `${text}\n`)
const outcome = (promise) =>
  promise.then(
    (result) => result?.status ?? 'done',
    (error) => `${error.code} ${error.message}`,
  )

const tasks = {
  async open() {
    // Root may write anywhere.
    if (process.getuid() === 0) process.setuid(65_534)
    say(await outcome(store.open()))
  },

  async hold() {
    await store.open()
    say('holding')
    process.stdin.resume()
  },

  /** Creates objects in pairs for ever, and prints each id once it is committed. */
  async write() {
    await store.open({ '/a': ['operation'] })
    let count = 0
    const loop = async () => {
      for (;;) {
        const operation = `${label}-${count++}`
        const id = await store.reserve('/a')
        const writes = ['/b', '/a'].map((collection) => ({
          collection,
          id,
          json: JSON.stringify({ operation }),
          ifVersion: 0,
        }))
        say(`${(await store.write(writes, { id: operation, memo: id })).status} ${id} ${operation}`)
      }
    }
    await Promise.all(Array.from({ length: 16 }, loop))
  },

  /** Dies while an index is built, at the row that holds `die`. */
  async build() {
    const { parse } = JSON
    JSON.parse = (text) => (text === '{"n":"die"}' ? process.kill(process.pid, 'SIGKILL') : parse(text))
    await store.open({ '/a': ['n'] })
  },

  /** Writes under a limit on the size of files, and again without it. */
  async fill() {
    const limitFiles = (bytes) => execFileSync('prlimit', [`--pid=${process.pid}`, `--fsize=${bytes}:`])
    const set = (id, size) => outcome(store.write([{ collection: '/a', id, json: `"${'x'.repeat(size)}"` }]))
    await store.open()
    limitFiles(500_000)
    const shared = await Promise.all([set('before', 10), set('large', 1_000_000), set('after', 10)])
    let filled = 0
    while ((await set(`${filled}`, 1000)) === 'applied') filled++
    const whileFull = [
      (await store.get('/a', 'before')).id,
      await store.reserve('/b'),
      await outcome(store.epoch()),
    ]
    limitFiles('unlimited')
    say(JSON.stringify({ shared, filled, whileFull, later: await set('later', 1_000_000) }))
    process.kill(process.pid, 'SIGKILL')
  },
}

await tasks[task]()
