import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { readPage } from './markdown'
import { run } from './run'

export interface Example {
  /** What follows `npm install`. */
  install: string[]
  code: string
  prints: string[]
}

/** A README's install line, its first `js` block, and the lines that this promises to print. */
export const readExample = (readme = ''): Example => {
  const install = /npm install ((?:--save-dev )?@pathwire\/[^`\n#]*)/.exec(readme)?.[1]?.trim().split(/ +/)
  const code = readPage(readme).blocks.find(({ language }) => language === 'js')?.code
  const prints = [...(code ?? '').matchAll(/\/\/ prints: (.*)/g)].map(([, line = '']) => line.trimEnd())
  if (install && code && prints.length) return { install, code, prints }
  throw new Error(
    'The README needs an `npm install @pathwire/…` line, and a js block with `// prints:` comments.',
  )
}

const toCommonJs = (code: string) => {
  const compilerOptions = {
    module: ts.ModuleKind.CommonJS,
    target: ts.ScriptTarget.ESNext,
    esModuleInterop: true,
  }
  return `(async () => {\n${ts.transpileModule(code, { compilerOptions }).outputText}})()\n`
}

/** Node can require ESM by now, which would hide a CommonJS build that is missing. */
export const STRICT_REQUIRE = '--no-experimental-require-module'

export const runExample = async (
  { code, prints }: Example,
  format: 'ESM' | 'CJS',
  options: { cwd: string; env?: NodeJS.ProcessEnv },
): Promise<void> => {
  const file = format === 'ESM' ? 'example.mjs' : 'example.cjs'
  writeFileSync(join(options.cwd, file), format === 'ESM' ? code : toCommonJs(code))
  const printed = (
    await run(process.execPath, [STRICT_REQUIRE, file], { ...options, timeout: 60_000 })
  ).trimEnd()
  if (printed !== prints.join('\n'))
    throw new Error(`It must print:\n${prints.join('\n')}\nIt printed:\n${printed}`)
}
