import { spawnSync } from 'node:child_process'
import { realpathSync, rmSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { badConfig, fileError, messageOf } from '../failure'
import { checks } from './check'
import type { Source } from './json'

/** `:LINE:COLUMN` of an error in the module, or nothing if it lies elsewhere. */
const positionOf = (error: unknown, path: string) => {
  const after = (text: string, name: string) => text.split(name)[1] ?? ''
  const stack = `${Object(error).stack}`
  const thrown = /^:\d+:\d+/.exec(after(stack, pathToFileURL(path).href) || after(stack, path))
  if (thrown) return thrown[0]
  // A syntax error in a module does not carry its place, but Node prints it.
  const { stderr } = spawnSync(process.execPath, ['--check', path], { encoding: 'utf8' })
  const [, line, indent = ''] = /^:(\d+)\r?\n.*\r?\n([ \t]*)/.exec(after(stderr, `${path}`)) ?? []
  return line ? `:${line}:${indent.length + 1}` : ''
}

const run = async (path: string, file: string): Promise<Record<string, unknown>> => {
  try {
    return await import(pathToFileURL(path).href)
  } catch (error) {
    const message = messageOf(error).replace(/\.$/, '')
    const fix = /Unexpected token 'export'|import statement outside/.test(message)
      ? 'Give the file the ending .mjs'
      : /is not defined in ES module/.test(message)
        ? 'Use import and export default, or give the file the ending .cjs'
        : 'Mend the module, so that Node can run it'
    throw badConfig(`${file}${positionOf(error, path)}: ${message}. ${fix}.`)
  }
}

/** Node runs only UTF-8. The copy lies beside the file, so that its imports mean the same. */
const runCopy = async (path: string, file: string, text: string) => {
  const copy = join(dirname(path), `.${process.pid}.${basename(path)}`)
  try {
    writeFileSync(copy, text, { flag: 'wx', mode: 0o600 })
    return await run(copy, file)
  } catch (error) {
    throw fileError('write', copy, error)
  } finally {
    rmSync(copy, { force: true })
  }
}

export const importModule = async (text: string, file: string, isUtf8: boolean): Promise<Source> => {
  const path = realpathSync(file)
  const { default: value, ...named } = await (isUtf8 ? run(path, file) : runCopy(path, file, text))
  const stray = Object.keys(named).find((key) => key in checks && named[key] !== Object(value)[key])
  if (stray)
    throw badConfig(`${file}: The export ${stray} would be ignored. Move it into the default export.`)
  if (value === undefined) throw badConfig(`${file}: It has no default export. Add export default { … }.`)
  return {
    value: await value,
    placeOf: (keys) =>
      keys.length ? `${file}, at ${keys.map((key) => JSON.stringify(key)).join(' > ')}` : file,
  }
}
