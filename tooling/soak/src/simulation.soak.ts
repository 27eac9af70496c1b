import { simulate } from './simulation/simulate'

// `pnpm soak simulation 17` plays one seed and prints its trace; `pnpm soak simulation 1-500` plays a range.
const [, from, to] = /^(\d+)(?:-(\d+))?$/.exec(process.argv[2] ?? '1-10500') ?? []
if (!from) throw new Error('Give a seed, such as 17, or a range, such as 1-500.')

// The clock makes an Error for each timer, and taking all those stacks is slow.
if (to) Error.stackTraceLimit = 0

const totals = new Map<string, number>()
let failed = 0
for (let seed = Number(from); seed <= Number(to ?? from); seed++) {
  const rerun = `Seed ${seed} failed. To see its trace: pnpm soak simulation ${seed}`
  const onCrash = () => console.error(rerun)
  process.once('uncaughtExceptionMonitor', onCrash)
  const { violations, trace, counts } = await simulate(seed)
  process.off('uncaughtExceptionMonitor', onCrash)
  for (const [what, count] of counts) totals.set(what, (totals.get(what) ?? 0) + count)
  if (!to) console.log(trace.join('\n'))
  if (!violations.length) continue
  failed++
  console.error([rerun, ...violations.slice(0, to ? 3 : undefined)].join('\n  '))
}

const figures = [...totals].sort().map(([what, count]) => `${what}: ${count}`)
console.log(`${Number(to ?? from) - Number(from) + 1} seeds, ${failed} failed\n${figures.join(', ')}`)
if (failed) process.exitCode = 1
