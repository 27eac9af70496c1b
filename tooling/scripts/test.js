import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { providePrograms } from './programs.js'
import { install, root, stop } from './setup.js'

install()
const skipped = providePrograms().join('\n')
if (skipped && process.env.CI) stop(`${skipped}\nWith CI set, a skip is a failure.`)

const vitest = [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--typecheck', ...process.argv.slice(2)]
const { status } = spawnSync(process.execPath, vitest, { cwd: root, stdio: 'inherit' })
if (skipped) console.error(skipped)
process.exit(status ?? 1)
