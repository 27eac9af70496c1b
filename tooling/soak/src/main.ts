import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

// A part is a program beside this one, NAME.soak.ts. It prints its figures, and fails by throwing. Each gets a
// process of its own, so that none sees another's heap or clock.
const SUFFIX = '.soak.ts'

const parts = readdirSync(new URL('.', import.meta.url))
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length))
  .sort()

const [wanted, ...args] = process.argv.slice(2)
if (wanted && !parts.includes(wanted)) {
  console.error(`There is no part "${wanted}". Run pnpm soak, or pnpm soak with one of: ${parts.join(', ')}.`)
  process.exit(2)
}

const failed = (wanted ? [wanted] : parts).filter((part) => {
  console.log(`\n${part}`)
  const began = performance.now()
  const file = fileURLToPath(new URL(part + SUFFIX, import.meta.url))
  const { status } = spawnSync(process.execPath, ['--expose-gc', '--import', 'tsx', file, ...args], {
    stdio: 'inherit',
  })
  console.log(
    `${part} ${status === 0 ? 'passed' : 'FAILED'} in ${Math.round((performance.now() - began) / 1000)} s`,
  )
  return status !== 0
})

if (failed.length) {
  console.error(`\nFailed: ${failed.map((part) => `pnpm soak ${part}`).join('; ')}`)
  process.exitCode = 1
}
