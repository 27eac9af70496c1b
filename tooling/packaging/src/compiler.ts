import { join } from 'node:path'
import ts from 'typescript'
import { root } from './workspace'

/** The workspace's own options, under which packages resolve to their source. */
export const workspaceOptions = (): ts.CompilerOptions => {
  const file = join(root, 'tsconfig.base.json')
  const { config } = ts.readConfigFile(file, ts.sys.readFile)
  return ts.parseJsonConfigFileContent({ ...config, files: [] }, ts.sys, root, undefined, file).options
}

/** A host that also has some files that are not on the disk. */
export const hostWith = (
  files: ReadonlyMap<string, string>,
  options: ts.CompilerOptions,
): ts.CompilerHost => {
  const host = ts.createCompilerHost(options)
  host.readFile = (file) => files.get(file) ?? ts.sys.readFile(file)
  host.fileExists = (file) => files.has(file) || ts.sys.fileExists(file)
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors
  return host
}

export const textOf = ({ messageText, code }: ts.Diagnostic): string =>
  `${ts.flattenDiagnosticMessageText(messageText, '\n')} (TS${code})`
