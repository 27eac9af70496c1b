/**
 * The build of every published package: ESM and CJS, with dependencies left external.
 * `tsup` writes the JavaScript and `tsup --dts-only` the declarations, so neither may clean the other's files.
 *
 * @param {import('tsup').Options} [options]
 * @returns {import('tsup').Options}
 */
export const library = (options) => ({
  entry: ['src/index.ts'],
  format: ['esm', 'cjs'],
  target: 'es2022',
  tsconfig: '../../tsconfig.base.json',
  removeNodeProtocol: false,
  splitting: false,
  silent: true,
  ...options,
})
