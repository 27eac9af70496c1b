import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { check, noProblems } from './checks'
import { checkLinks } from './links'
import { checkSnippets } from './snippets'
import { foldersOf, root } from './workspace'

const pagesIn = (folder: string) =>
  readdirSync(join(root, folder))
    .filter((name) => name.endsWith('.md') && name !== 'CHANGELOG.md')
    .map((name) => join(folder, name))

const packages = foldersOf('packages')
const pages = ['.', 'docs', ...packages, ...foldersOf('apps')].flatMap(pagesIn)

await check('every package has a README', () =>
  noProblems(packages.filter((folder) => !existsSync(join(root, folder, 'README.md')))),
)
await check('links and anchors', () => {
  noProblems(pages.flatMap((page) => checkLinks(root, page)))
  return `${pages.length} pages`
})
await check('code against the source', () => {
  const { blocks, problems } = checkSnippets(root, pages)
  noProblems(problems)
  return `${blocks} blocks`
})
