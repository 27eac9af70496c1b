import { existsSync, readFileSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { readPage } from './markdown'

const pageAt = (path: string) => readPage(readFileSync(path, 'utf8'))

/** A line for each relative link of a page that leads nowhere. */
export const checkLinks = (root: string, file: string): string[] =>
  pageAt(join(root, file)).links.flatMap(({ target, line }) => {
    if (/^([a-z][\w+.-]*:|\/\/)/i.test(target)) return []
    const [name = '', anchor] = target.split('#').map(decodeURIComponent)
    const path = name ? join(root, name[0] === '/' ? '' : dirname(file), name) : join(root, file)
    if (!existsSync(path)) return [`${file}:${line}: ${target} does not exist.`]

    const page = statSync(path).isDirectory() ? join(path, 'README.md') : path
    if (!anchor || !page.endsWith('.md') || (existsSync(page) && pageAt(page).anchors.has(anchor))) return []
    return [`${file}:${line}: ${target} names no heading of that page.`]
  })
