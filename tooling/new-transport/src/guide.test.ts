import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { bundle, startChild, tempFolder } from '@pathwire/test-support'
import { testTransport } from '@pathwire/testkit'
import { transformSync } from 'esbuild'
import { expect, it } from 'vitest'

const guide = readFileSync(new URL('../../../docs/writing-a-transport.md', import.meta.url), 'utf8')

/** The block of the guide whose first line names this file. */
const block = (file) => guide.split(/^```.*\n/m).find((text) => text.startsWith(`// ${file}\n`))

/** Runs a block as a module, with the given modules to import, and returns its exports. */
const load = (file, modules = {}) => {
  const module = { exports: {} }
  const { code } = transformSync(block(file), { loader: 'ts', format: 'cjs' })
  new Function('module', 'require', code)(module, (name) => modules[name])
  return module.exports
}

load('port-transport.test.js', {
  '@pathwire/testkit': { testTransport },
  './port-transport.js': load('port-transport.ts'),
})

it('builds the transport in under 80 lines', () => {
  expect(block('port-transport.ts').split('\n').length).toBeLessThan(80)
})

it('runs the transport in a worker thread', async () => {
  const folder = tempFolder()
  const build = (file) =>
    bundle(block(file), {
      platform: 'node',
      external: ['./port-transport.js'],
      // For the CommonJS packages in the bundle.
      banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
    })
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }')
  writeFileSync(join(folder, 'port-transport.js'), await build('port-transport.ts'))
  writeFileSync(join(folder, 'main.js'), await build('main.js'))
  const child = startChild(pathToFileURL(join(folder, 'main.js')), [], { NO_COLOR: '1' })
  expect([await child.exited, child.output]).toEqual([0, '144\n'])
})
