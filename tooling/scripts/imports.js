import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import ts from 'typescript'
import { importTable } from './import-table.js'

/** @param {string} specifier */
const packageOf = (specifier) => specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/')

/**
 * The command composes whatever it needs, and a new transport may bring the library of its medium. An app is built
 * on public exports, which is to say on anything that it declares.
 *
 * @param {string} name
 * @param {string[]} declared
 */
const rowOf = (name, declared) => {
  if (name === 'cli' || name.startsWith('apps/')) return { allowed: declared }
  const others = declared.filter((each) => !each.startsWith('@pathwire/'))
  const row =
    importTable[name] ??
    (name.startsWith('transport-') ? { workspace: ['core', 'protocol'], others } : undefined)
  return (
    row && { ...row, allowed: [...row.workspace.map((each) => `@pathwire/${each}`), ...(row.others ?? [])] }
  )
}

/**
 * What is wrong with the imports of one package: a line for each problem.
 *
 * @param {string} folder
 * @param {string} name Its folder's name under packages/, or `apps/NAME`.
 */
export const checkImports = (folder, name) => {
  const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  const isApp = name.startsWith('apps/')
  const declared = Object.keys({
    ...manifest.dependencies,
    ...manifest.peerDependencies,
    ...(isApp && manifest.devDependencies),
  })
  const row = rowOf(name, declared)
  if (!row) return [`${name} has no row in tooling/scripts/import-table.js.`]

  const problems = []
  const unused = new Set(isApp ? [] : declared)
  const files = readdirSync(join(folder, 'src'), { recursive: true, encoding: 'utf8' })
  for (const file of files.filter((each) => /(?<!\.(test|test-d|fixture))\.ts$/.test(each))) {
    const path = join(folder, 'src', file)
    for (const { fileName: specifier } of ts.preProcessFile(readFileSync(path, 'utf8'), true, true)
      .importedFiles) {
      const imported = packageOf(specifier)
      const where = `${name}/src/${file} imports ${specifier}`
      unused.delete(imported)
      if (specifier.startsWith('.')) {
        if (relative(folder, resolve(dirname(path), specifier)).startsWith('..'))
          problems.push(`${where}, outside its package.`)
        if (/\.(test|fixture)$/.test(specifier)) problems.push(`${where}, which is test code.`)
      } else if (specifier.startsWith('node:')) {
        if ('browser' in row && row.browser) problems.push(`${where}, but must run in a browser.`)
      } else if (!row.allowed.includes(imported))
        problems.push(`${where}, which the import table does not allow.`)
      else if (!declared.includes(imported)) problems.push(`${where}, which its package.json does not list.`)
      else if (/\/(src|dist)(\/|$)/.test(specifier) && imported.startsWith('@pathwire/'))
        problems.push(`${where}, which is not public.`)
    }
  }
  return [...problems, ...[...unused].map((each) => `${name} depends on ${each}, and does not import it.`)]
}

/** @param {string} root */
export const checkWorkspace = (root) =>
  ['packages', 'apps'].flatMap((group) =>
    readdirSync(join(root, group))
      .filter((name) => existsSync(join(root, group, name, 'package.json')))
      .flatMap((name) => checkImports(join(root, group, name), group === 'apps' ? `apps/${name}` : name)),
  )
