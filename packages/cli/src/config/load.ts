import { isUtf8 } from 'node:buffer'
import { readFile } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import { badConfig, fileError } from '../failure'
import { readText } from '../text'
import { checkConfig } from './check'
import type { Config } from './config'
import { Fault } from './fault'
import { parseJson } from './json'
import { importModule } from './module'

/** Reads and checks a config file. Whatever is wrong is `BAD_CONFIG`, with the file, the place and the fix. */
export const loadConfig = async (file: string): Promise<Config> => {
  const bytes = await readFile(file).catch((error) => Promise.reject(fileError('read', file, error)))
  const text = await readText([bytes], file, 'BAD_CONFIG')
  const { value, placeOf } = /\.[cm]?[jt]s$/i.test(file)
    ? await importModule(text, file, isUtf8(bytes) && !bytes.includes(0))
    : parseJson(text, file)
  try {
    const config = checkConfig(value)
    return config.data ? { ...config, data: resolve(dirname(file), config.data) } : config
  } catch (error) {
    throw error instanceof Fault ? badConfig(`${placeOf(error.keys)}: ${error.message}`) : error
  }
}
