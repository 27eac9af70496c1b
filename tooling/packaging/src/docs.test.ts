import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { tempFolder } from '@pathwire/test-support'
import { expect, it } from 'vitest'
import { checkLinks } from './links'
import { checkSnippets } from './snippets'

const folderWith = (files) => {
  const folder = tempFolder()
  for (const [file, lines] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, file)), { recursive: true })
    writeFileSync(join(folder, file), lines.join('\n'))
  }
  return folder
}

it('reports wrong code by file and line, and asks less of JavaScript', () => {
  const folder = folderWith({
    'a.md': [
      '```ts',
      "import { parsePath } from '@pathwire/core'",
      "const path = parsePath('/a')",
      'parsePath(7)',
      '```',
      '```ts',
      'path.text',
      '```',
      '```text',
      'no code at all',
      '```',
      '```ts',
      '// shared.ts',
      'export const one = 1',
      '```',
      '```ts',
      "import { one } from './shared.js'",
      '```',
    ],
    'b.md': [
      '```js',
      "import { createPatternIndex, parsePaths } from '@pathwire/core'",
      'createPatternIndex().lookUp(undeclared)',
      'const untyped = (value) => value.anything',
      '```',
      '```js',
      'const = 1',
      '```',
    ],
  })
  const { blocks, problems } = checkSnippets(folder, ['a.md', 'b.md'])
  expect(blocks).toBe(6)
  expect(problems.slice(0, 5)).toEqual([
    expect.stringMatching(/^a\.md:4:11: Argument of type 'number'/),
    expect.stringMatching(/^a\.md:7:1: Cannot find name 'path'/),
    expect.stringMatching(/^b\.md:2:30: .* no exported member named 'parsePaths'/),
    expect.stringMatching(/^b\.md:3:22: Property 'lookUp' does not exist/),
    expect.stringMatching(/^b\.md:7:7: /),
  ])
})

it('reports the links and anchors that lead nowhere', () => {
  const folder = folderWith({
    'docs/a.md': [
      '# The `wsClient(url)` call',
      '[own](#the-wsclienturl-call) [second](b.md#limits-1) [folder](../pkg#use) [web](https://example.com/x)',
      '[gone](c.md) and `[code](d.md)`',
      '',
      '| Page |',
      '|---|',
      '| [heading](b.md#limit) |',
      '',
      '![picture](e.png)',
    ],
    'docs/b.md': ['## Limits', '## Limits'],
    'pkg/README.md': ['## Use'],
  })
  expect(checkLinks(folder, 'docs/a.md')).toEqual([
    'docs/a.md:3: c.md does not exist.',
    'docs/a.md:7: b.md#limit names no heading of that page.',
    'docs/a.md:9: e.png does not exist.',
  ])
})
