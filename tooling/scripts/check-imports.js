import { checkWorkspace } from './imports.js'
import { root, stop } from './setup.js'

const problems = checkWorkspace(root)
if (problems.length) stop(problems.join('\n'))
console.log('Every import follows the table.')
