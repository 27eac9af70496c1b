import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { textOf } from './compiler'
import { STRICT_REQUIRE } from './example'
import type { Registry } from './registry'
import { run, userEnv } from './run'
import { root } from './workspace'

/** An empty project of a user's. */
export const createProject = (parent: string): string => {
  const folder = mkdtempSync(join(parent, 'project-'))
  writeFileSync(join(folder, 'package.json'), '{ "private": true }\n')
  return folder
}

/** Installs with the whole scope taken from `registry`, and gives the number of packages that came. */
export const install = async (cwd: string, args: string[], registry: Registry): Promise<number> => {
  writeFileSync(join(cwd, '.npmrc'), `@pathwire:registry=${registry.url}\nnoproxy=127.0.0.1\n`)
  await run('npm', ['install', '--prefer-offline', ...args], { cwd, env: userEnv() })
  const { packages } = JSON.parse(readFileSync(join(cwd, 'node_modules/.package-lock.json'), 'utf8'))
  const installed = Object.entries<{ peer?: boolean; integrity: string }>(packages)
  for (const [path, { peer, integrity }] of installed) {
    if (peer) throw new Error(`${path} came unasked, as a peer.`)
    if (/@pathwire\/[^/]+$/.test(path) && !registry.digests.has(integrity))
      throw new Error(`${path} did not come from its tarball.`)
  }
  return installed.length
}

/** Each entry must load both ways, and `require` must give every name that `import` does. */
export const loadEntries = (cwd: string, specifiers: string[]): Promise<string> => {
  const script = `
    for (const specifier of process.argv.slice(1)) import(specifier).then((module) => {
      const missing = Object.keys(module).filter((name) => !(name in require(specifier)))
      if (missing.length) throw new Error(specifier + ' lacks in CommonJS: ' + missing)
    })`
  return run(process.execPath, [STRICT_REQUIRE, '-e', script, ...specifiers], { cwd, env: userEnv() })
}

/** The faults that a strict user, who checks libraries too and has no types but Node's, sees in the declarations. */
export const declarationProblems = (cwd: string, specifiers: string[]): string[] => {
  const files = ['types.mts', 'types.cts'].map((name) => join(cwd, name))
  for (const file of files)
    writeFileSync(
      file,
      specifiers.map((each, index) => `import type * as m${index} from '${each}'\n`).join(''),
    )
  const program = ts.createProgram(files, {
    module: ts.ModuleKind.Node16,
    target: ts.ScriptTarget.ES2022,
    strict: true,
    types: ['node'],
    typeRoots: [join(root, 'node_modules/@types')],
  })
  return program
    .getSourceFiles()
    .filter(({ fileName }) => files.includes(fileName) || fileName.includes('/node_modules/@pathwire/'))
    .flatMap((source) =>
      [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
        (diagnostic) => `${source.fileName.replace(/.*node_modules\//, '')}: ${textOf(diagnostic)}`,
      ),
    )
}
