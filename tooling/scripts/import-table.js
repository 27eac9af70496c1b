/**
 * What each package's source may import; docs/architecture.md gives the reasons. `browser` packages may not import
 * Node's modules.
 *
 * @type {Record<string, { workspace: string[], others?: string[], browser?: boolean }>}
 */
export const importTable = {
  core: { workspace: [], browser: true },
  collection: { workspace: ['core'], browser: true },
  router: { workspace: ['core', 'collection'], browser: true },
  actions: { workspace: ['core'], browser: true },
  struct: { workspace: [], browser: true },
  roles: { workspace: ['core'], others: ['ipaddr.js'], browser: true },
  protocol: { workspace: ['core'], browser: true },
  storm: { workspace: ['core', 'protocol'], browser: true },
  store: { workspace: ['core'], others: ['mingo'] },
  hub: { workspace: ['core', 'protocol', 'roles', 'store'] },
  'transport-memory': { workspace: ['core', 'protocol'], browser: true },
  'transport-ws': { workspace: ['core', 'protocol'], others: ['ws'] },
  'transport-redis': { workspace: ['core', 'protocol'], others: ['ioredis'] },
  'store-sqlite': { workspace: ['core', 'store'], others: ['libsql'] },
  'store-redis': { workspace: ['core', 'store'], others: ['ioredis'] },
  push: { workspace: ['core'], others: ['web-push'] },
  bridge: { workspace: ['core', 'router', 'storm'], browser: true },
  testkit: {
    workspace: ['core', 'protocol', 'store', 'storm', 'hub', 'transport-memory'],
    others: ['vitest'],
  },
  browser: { workspace: ['actions', 'storm', 'transport-ws'], browser: true },
}
