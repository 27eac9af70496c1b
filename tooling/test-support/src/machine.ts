import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { type AddressInfo, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { describe, onTestFinished } from 'vitest'

export const findProgram = (...names: string[]): string | undefined =>
  names
    .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
    .find((file) => existsSync(file))

/** `describe` for suites that need a program. Without it they are skipped, or fail where `CI` is set. */
export const describeWith = (program: string | undefined) => (name: string, body: () => void) =>
  describe.skipIf(!program && !process.env.CI)(name, body)

export const freePort = (): Promise<number> =>
  new Promise((resolve, reject) => {
    const server = createServer().on('error', reject)
    server.listen(0, '127.0.0.1', () => {
      const { port } = server.address() as AddressInfo
      server.close(() => resolve(port))
    })
  })

/** An empty folder that is removed when the running test ends. */
export const tempFolder = (): string => {
  const folder = mkdtempSync(join(tmpdir(), 'pathwire-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}
