// Builds the two commands when npm installs this repository from git. pnpm has the workspace's own builds.
import { basename } from 'node:path'

if (!basename(process.env.npm_execpath ?? '').startsWith('pnpm')) {
  const { buildCommands } = await import('./commands.js')
  await buildCommands()
}
