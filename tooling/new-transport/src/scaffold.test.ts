import { execFile } from 'node:child_process'
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { startChild, tempFolder } from '@pathwire/test-support'
import { expect, it } from 'vitest'
import { scaffold } from './scaffold'

const root = fileURLToPath(new URL('../../..', import.meta.url))
const run = async (tool, ...args) => {
  const options = { cwd: root, env: { ...process.env, NO_COLOR: '1' } }
  const done = promisify(execFile)(join(root, 'node_modules/.bin', tool), args, options)
  const { stdout, stderr } = await done.catch((error) => expect.fail(error.stdout + error.stderr))
  return stdout + stderr
}

it('makes a package that passes the transport suite', async () => {
  const workspace = tempFolder()
  const folder = scaffold('carrier-pigeon', join(workspace, 'packages'))
  expect(JSON.parse(readFileSync(join(folder, 'package.json'))).name).toBe(
    '@pathwire/transport-carrier-pigeon',
  )
  expect(readFileSync(join(folder, 'src/index.ts'), 'utf8')).toContain('carrierPigeonClient')
  const output = await run('vitest', 'run', '--dir', workspace, '--maxWorkers=1', '--reporter=verbose')
  expect(output).toContain('carrier-pigeon as a transport')
  expect(output).toMatch(/Test Files +1 passed \(1\)/)
})

it('makes packages that pass the linter, whatever the length of the name', async () => {
  const workspace = tempFolder()
  for (const name of ['a', 'z-9'.padEnd(40, 'z')]) scaffold(name, workspace)
  const { vcs, $schema, files, ...rules } = JSON.parse(readFileSync(join(root, 'biome.json')))
  const settings = tempFolder()
  writeFileSync(join(settings, 'biome.json'), JSON.stringify(rules))
  const output = await run('biome', 'check', '--error-on-warnings', `--config-path=${settings}`, workspace)
  expect(output).toContain('Checked 14 files')
})

it.each([
  '',
  'Web',
  '9p',
  'a b',
  'a--b',
  'a-',
  '../a',
  'a/b',
  'a\n',
  '--help',
  'é',
  'z'.repeat(41),
  'transport-a',
])('refuses the name %j, and writes nothing', (name) => {
  const workspace = tempFolder()
  expect(() => scaffold(name, workspace)).toThrow(/name/)
  expect(readdirSync(workspace)).toEqual([])
})

it('leaves an existing package alone', () => {
  const workspace = tempFolder()
  const file = join(scaffold('mine', workspace), 'src/link.ts')
  writeFileSync(file, 'my work')
  expect(() => scaffold('mine', workspace)).toThrow('exists')
  expect(readFileSync(file, 'utf8')).toBe('my work')
})

it('ends with one line and a failure code when it refuses', async () => {
  const child = startChild(new URL('main.ts', import.meta.url), ['Bad'])
  expect(await child.exited).toBe(1)
  expect(child.output).toMatch(/^"Bad" is no name for a transport\..*\n$/)
  expect(existsSync(join(root, 'packages/transport-Bad'))).toBe(false)
})
