import Slugger from 'github-slugger'
import MarkdownIt from 'markdown-it'

export interface Block {
  language: string
  code: string
  /** Of its first line of code, from 1. */
  line: number
}

export interface Page {
  blocks: Block[]
  links: { target: string; line: number }[]
  /** As GitHub makes them. */
  anchors: Set<string>
}

const parser = new MarkdownIt({ html: true })

export const readPage = (markdown: string): Page => {
  const page: Page = { blocks: [], links: [], anchors: new Set() }
  const slugger = new Slugger()
  const tokens = parser.parse(markdown, {})
  let line = 1
  for (const [index, token] of tokens.entries()) {
    // A table's cell has no line of its own, and keeps that of its row.
    if (token.map) line = token.map[0] + 1
    const children = token.children ?? []
    if (token.type === 'fence')
      page.blocks.push({
        language: token.info.trim().split(/\s/)[0] ?? '',
        code: token.content,
        line: line + 1,
      })
    if (tokens[index - 1]?.type === 'heading_open') {
      const words = children.filter(({ type }) => type === 'text' || type === 'code_inline')
      page.anchors.add(slugger.slug(words.map(({ content }) => content).join('')))
    }
    for (const child of [token, ...children]) {
      if (child.type.endsWith('break')) line++
      const target = child.attrGet('href') ?? child.attrGet('src')
      if (target !== null) page.links.push({ target, line })
      if (!child.type.startsWith('html_')) continue
      for (const [, name, value = ''] of child.content.matchAll(/\s(id|name|href|src)="([^"]*)"/g)) {
        if (name === 'id' || name === 'name') page.anchors.add(value)
        else page.links.push({ target: value, line })
      }
    }
  }
  return page
}
