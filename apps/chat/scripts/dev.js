import { fork } from 'node:child_process'
import { once } from 'node:events'
import { watch } from 'node:fs'
import { join } from 'node:path'
import { bundle, root } from './bundle.js'

let server
let exited
let timer

const stop = () => {
  server?.kill()
  return exited
}

const restart = async () => {
  // esbuild has printed what is wrong, and the last good build runs on.
  if (!(await bundle().catch(() => false))) return
  await stop()
  server = fork(join(root, 'dist/main.js'))
  exited = once(server, 'exit')
}

let turn = restart()
watch(join(root, 'src'), { recursive: true }, () => {
  clearTimeout(timer)
  timer = setTimeout(() => {
    turn = turn.then(restart)
  }, 100)
})
for (const signal of ['SIGINT', 'SIGTERM'])
  process.on(signal, () => turn.then(stop).then(() => process.exit()))
