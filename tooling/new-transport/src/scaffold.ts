import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'

const template = new URL('template/', import.meta.url)
/** The manifest and build come from a real package, so that they follow the workspace. */
const model = new URL('../../../packages/transport-memory/', import.meta.url)

const MAX_LENGTH = 40

const read = (folder: URL, file: string) => readFileSync(new URL(file, folder), 'utf8')

/** The length of the name decides where lines break and how wide tables are. */
const format = (file: string, input: string) => {
  const biome = createRequire(import.meta.url).resolve('@biomejs/biome/bin/biome')
  return execFileSync(process.execPath, [biome, 'format', `--stdin-file-path=${file}`], { input, cwd: model })
}

/** Writes the package `transport-NAME` into `parent`, and returns its folder. */
export const scaffold = (name: string, parent: string): string => {
  if (!/^[a-z][a-z\d]*(-[a-z\d]+)*$/.test(name) || name.length > MAX_LENGTH) {
    throw new Error(
      `${JSON.stringify(name)} is no name for a transport. Use up to ${MAX_LENGTH} lower-case letters, digits and ` +
        'single hyphens, starting with a letter, as in: pnpm new:transport web-rtc',
    )
  }
  if (name.startsWith('transport-'))
    throw new Error('Leave "transport-" out of the name: it is added for you.')
  const folder = join(parent, `transport-${name}`)
  if (existsSync(folder)) throw new Error(`${folder} exists. Choose another name, or remove it first.`)

  const camel = name.replace(/-(.)/g, (_, first: string) => first.toUpperCase())
  const rename = (text: string) =>
    text.replace(/template(Client|Server)?/g, (_, side) => (side ? camel + side : name))
  const manifest = {
    ...JSON.parse(read(model, 'package.json')),
    name: `@pathwire/transport-${name}`,
    version: '0.0.0',
    description: `The ${name} transport of Pathwire`,
    dependencies: { '@pathwire/protocol': 'workspace:^' },
  }
  if (manifest.repository?.directory) manifest.repository.directory = `packages/transport-${name}`

  mkdirSync(join(folder, 'src'), { recursive: true })
  writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`)
  writeFileSync(join(folder, 'tsup.config.js'), read(model, 'tsup.config.js'))
  for (const file of readdirSync(template)) {
    const text = format(file, rename(read(template, file)))
    writeFileSync(join(folder, file.endsWith('.ts') ? 'src' : '', file), text)
  }
  return folder
}
