import { fileURLToPath } from 'node:url'
import { library } from '../../tooling/presets/tsup.js'

const file = (path) => fileURLToPath(new URL(path, import.meta.url))

/** The file for a script tag, which holds its dependencies. */
export const script = library({
  entry: { pathwire: file('src/index.ts') },
  tsconfig: file('../../tsconfig.base.json'),
  format: ['iife'],
  globalName: 'Pathwire',
  platform: 'browser',
  minify: true,
  noExternal: [/^@pathwire\//],
  outExtension: () => ({ js: '.min.js' }),
  esbuildOptions(options) {
    // The tsconfig resolves packages to their source, and knows no export conditions.
    options.alias = { '@pathwire/transport-ws': file('../transport-ws/src/browser.ts') }
  },
})

export default ({ dts }) => (dts ? library() : [library(), script])
