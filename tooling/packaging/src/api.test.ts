import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, it } from 'vitest'
import { describeApi, entries } from './api'
import { root } from './workspace'

// After a change that is meant, run `pnpm vitest run tooling/packaging/src/api -u` and read the diff.

const sample = (file) => join(root, 'packages/core/src', `sample-${file}.ts`)
const sources = new Map([
  [sample('index'), "export { type Box, make } from './sample-parts'"],
  [
    sample('parts'),
    `interface Size { width?: number }
     interface Unused { depth: number }
     export class Box {
       /** @internal */
       secret = 1
       size: Size = {}
     }
     /** A comment. */
     export const make = (count = 1) => [count]`,
  ],
])

let api
beforeAll(() => {
  api = describeApi(new Map([...entries(), ['sample', sample('index')]]), sources)
})

it.each([...entries().keys()])('keeps the public API of %s', async (name) => {
  await expect(api.get(name)).toMatchFileSnapshot(`../api/${name}.txt`)
})

it('has no snapshot of an entry that is gone', () => {
  const files = readdirSync(new URL('../api', import.meta.url))
  expect(files.filter((file) => !entries().has(file.replace(/\.txt$/, '')))).toEqual([])
})

it('shows inferred signatures and the types behind them, and nothing internal', () => {
  expect(api.get('sample')).toBe(`export type { Box }
class Box {
  size: Size
}

export const make: (count?: number) => number[]

// Not exported, but part of the above:

interface Size {
  width?: number
}
`)
})
