#!/usr/bin/env node
import { report } from './failure'
import { drained } from './output'
import { program } from './program'

const fail = (error: unknown) => {
  process.exitCode = report(error)
}

// A failed write is handled where it is made.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {})

await program.parseAsync().catch(fail)
await drained()
// A config module may have left a timer or a connection of its own.
process.exit()
