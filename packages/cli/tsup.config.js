import { library } from '../../tooling/presets/tsup.js'

// Split, so that each subcommand loads only the libraries that it uses.
const command = library({
  entry: ['src/main.ts'],
  format: ['esm'],
  splitting: true,
  outDir: 'dist/bin',
  clean: true,
})

export default ({ dts }) => (dts ? library() : [library(), command])
