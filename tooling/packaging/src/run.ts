import { execFile, spawn } from 'node:child_process'
import { delimiter } from 'node:path'
import { root } from './workspace'

interface Options {
  cwd: string
  env?: NodeJS.ProcessEnv
  timeout?: number
}

const DEADLINE_MS = 1_200_000

/** The environment of a user's shell: without what pnpm adds for a script, and without the checkout's tools. */
export const userEnv = (added?: NodeJS.ProcessEnv): NodeJS.ProcessEnv => {
  const isAdded =
    /^(npm_(?!config_(registry|userconfig|cafile|(https_|no)?proxy)$)|pnpm_|NODE_PATH$|PATHWIRE_|REDIS_URL$)/
  const kept = Object.entries(process.env).filter(([name]) => !isAdded.test(name))
  const path = process.env.PATH?.split(delimiter).filter((folder) => !folder.startsWith(root))
  const quiet = { npm_config_audit: 'false', npm_config_fund: 'false', npm_config_update_notifier: 'false' }
  return { ...Object.fromEntries(kept), PATH: path?.join(delimiter), ...quiet, ...added }
}

/** Gives what a program printed, or rejects with all of its output. */
export const run = (program: string, args: string[], options: Options): Promise<string> =>
  new Promise((resolve, reject) => {
    execFile(
      program,
      args,
      { timeout: DEADLINE_MS, maxBuffer: 2 ** 26, ...options },
      (error, stdout, stderr) => {
        if (!error) return resolve(stdout)
        const what = error.killed ? 'did not end by itself' : `failed (${error.code})`
        reject(new Error(`\`${[program, ...args].join(' ')}\` ${what}.\n${stdout}${stderr}`))
      },
    )
  })

/** Starts a server, gives `use` the URL that it prints, and then ends it with whatever it has started. */
export const whileServing = async (
  program: string,
  args: string[],
  options: Options,
  use: (url: string) => Promise<unknown>,
): Promise<void> => {
  const child = spawn(program, args, { timeout: DEADLINE_MS, ...options, detached: true })
  const closed = new Promise((resolve) => child.on('close', resolve))
  const stop = () => {
    try {
      if (child.pid) process.kill(-child.pid)
    } catch {
      // It has ended already.
    }
  }
  process.on('exit', stop)
  let output = ''
  try {
    const url = await new Promise<string>((resolve, reject) => {
      const read = (chunk: Buffer) => {
        output += chunk
        const found = /(?:on|at) ((?:ws|http):\/\/(?:127\.0\.0\.1|localhost):\d+)\D/.exec(output)?.[1]
        if (found) resolve(found)
      }
      child.stdout.on('data', read)
      child.stderr.on('data', read)
      child.on('error', reject)
      child.on('exit', () => reject(new Error(`${program} ended before it printed a URL.\n${output}`)))
    })
    await use(url)
  } finally {
    stop()
    await closed
    process.off('exit', stop)
  }
}
