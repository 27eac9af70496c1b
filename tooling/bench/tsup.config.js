import { library } from '../presets/tsup.js'

// The workspace's packages stay external, so that what is measured is their published build.
export default library({
  entry: ['src/main.ts', 'src/worker.ts'],
  format: ['esm'],
  splitting: true,
  clean: true,
})
