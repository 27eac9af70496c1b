import { library } from '../../tooling/presets/tsup.js'

// The shim gives the CommonJS build `import.meta.url`.
export default library({ shims: true })
