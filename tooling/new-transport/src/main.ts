import { fileURLToPath } from 'node:url'
import { scaffold } from './scaffold'

const [name = '', ...more] = process.argv.slice(2)
try {
  if (more.length) throw new Error('Give one name, as in: pnpm new:transport web-rtc')
  scaffold(name, fileURLToPath(new URL('../../../packages', import.meta.url)))
  console.log(`Made packages/transport-${name}, a working TCP transport to turn into yours. Next:

  pnpm install
  pnpm vitest run packages/transport-${name}

docs/writing-a-transport.md has the rules.`)
} catch (error) {
  console.error((error as Error).message)
  process.exitCode = 1
}
