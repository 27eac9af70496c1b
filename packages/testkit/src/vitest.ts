import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { PathwireError } from '@pathwire/core'

let loaded: typeof import('vitest') | undefined

/**
 * vitest, loaded when a suite first needs it. No file of this package may import it: the helpers must work without
 * it, and its CommonJS entry throws. Node can `require` its ES module, which is the instance that runs the tests.
 */
export const vitest = (): typeof import('vitest') => {
  if (loaded) return loaded
  const load = createRequire(import.meta.url)
  let manifest: string
  try {
    manifest = load.resolve('vitest/package.json')
  } catch (cause) {
    throw new PathwireError('BAD_CONFIG', 'The suites run in vitest. Install it: npm install -D vitest', {
      cause,
    })
  }
  loaded = load(
    join(dirname(manifest), load(manifest).exports['.'].import.default),
  ) as typeof import('vitest')
  return loaded
}
