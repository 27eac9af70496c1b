// Runs a command with the workspace installed and pnpm on the PATH, on a machine that may have only Node and npm.
import { spawnSync } from 'node:child_process'
import { install, root } from './setup.js'

install()
process.exit(
  spawnSync(process.argv.slice(2).join(' '), { cwd: root, shell: true, stdio: 'inherit' }).status ?? 1,
)
