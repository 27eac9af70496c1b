// Builds the two commands when npm installs this repository from git. pnpm has the workspace's own builds.
import { basename } from 'node:path'

if (!basename(process.env.npm_execpath ?? '').startsWith('pnpm')) {
  const { buildCommands } = await import('./commands.js').catch((error) => {
    // npm passes --global on to its install in the clone, which then has no dependencies.
    if (process.env.npm_config_global !== 'true') throw error
    console.error(
      'npm cannot build a git URL under --global. Run `npm pack git+URL`, and install that tarball.',
    )
    process.exit(1)
  })
  await buildCommands()
}
