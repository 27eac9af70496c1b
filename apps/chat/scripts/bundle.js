import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'

export const root = fileURLToPath(new URL('..', import.meta.url))

/** Writes the programs into a folder, and the page into its public/. `server` and `page` add esbuild options. */
export const bundle = (outdir = join(root, 'dist'), { server = {}, page = {} } = {}) => {
  // Without the workspace's tsconfig, Pathwire's packages resolve as they do for anybody: by their exports.
  const common = { absWorkingDir: root, bundle: true, format: 'esm', target: 'es2022', tsconfigRaw: {} }
  return Promise.all([
    build({
      ...common,
      entryPoints: ['src/main.ts', 'src/cluster.ts'],
      outdir,
      platform: 'node',
      packages: 'external',
      ...server,
    }),
    build({
      ...common,
      entryPoints: ['page.ts', 'worker.ts', 'style.css', 'index.html', 'icon.svg'].map(
        (f) => `src/page/${f}`,
      ),
      outdir: join(outdir, 'public'),
      loader: { '.html': 'copy', '.svg': 'copy' },
      minify: true,
      ...page,
    }),
  ])
}
