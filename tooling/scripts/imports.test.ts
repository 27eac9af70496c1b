import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { tempFolder } from '@pathwire/test-support'
import { expect, it } from 'vitest'
import { checkImports } from './imports.js'

const check = (name, dependencies, source, file = 'index.ts') => {
  const folder = tempFolder()
  const manifest = { dependencies: Object.fromEntries(dependencies.map((each) => [each, '*'])) }
  mkdirSync(join(folder, 'src'))
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest))
  writeFileSync(join(folder, 'src', file), source)
  return checkImports(folder, name)
}

it('accepts what the table allows, a new transport with its library, and anything in a test', () => {
  expect(check('collection', ['@pathwire/core'], "export * from '@pathwire/core'")).toEqual([])
  expect(check('transport-mqtt', ['mqtt'], "import 'mqtt'; import 'node:net'")).toEqual([])
  expect(check('core', [], "import '@pathwire/hub'", 'a.test.ts')).toEqual([])
})

it.each([
  ['storm', ['@pathwire/hub'], "import type { Hub } from '@pathwire/hub'", /table does not allow/],
  ['transport-mqtt', ['@pathwire/hub'], "await import('@pathwire/hub')", /table does not allow/],
  ['storm', [], "import '@pathwire/core'", /does not list/],
  ['storm', [], "import 'node:fs'", /in a browser/],
  ['storm', [], "import '../../hub/src/hub'", /outside its package/],
  ['storm', [], "import './rig.fixture'", /test code/],
  ['storm', ['@pathwire/core'], '', /does not import it/],
  ['apps/chat', ['@pathwire/hub'], "import '@pathwire/hub/src/hub'", /not public/],
  ['stranger', [], '', /no row/],
])('refuses in %s with %j: %s', (name, dependencies, source, problem) => {
  expect(check(name, dependencies, source)).toEqual([expect.stringMatching(problem)])
})
