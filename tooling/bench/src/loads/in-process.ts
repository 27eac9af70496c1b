import { EventEmitter } from 'node:events'
import { join } from 'node:path'
import { collection } from '@pathwire/collection'
import { router } from '@pathwire/router'
import findMyWay from 'find-my-way'
import Database from 'libsql'
import { addRoute, createRouter, findRoute } from 'rou3'
import { scratchFolder } from '../programs'
import { type Figures, payloadOf, throughput } from './measure'

type Find = (path: string) => { route: unknown; id: unknown }

const SHAPES = ['', '/search', '/:id', '/:id/history', '/:id/comments/:comment']
const LOOKUPS = 20_000

const matchers: Record<string, (routes: string[]) => Find> = {
  Pathwire(routes) {
    const all = collection<number>()
    for (const [index, route] of routes.entries()) all.add(route, index)
    return (path) => {
      const link = all.match(path)[0]?.[0]
      return { route: link?.value, id: link?.params.id }
    }
  },
  'find-my-way'(routes) {
    const all = findMyWay()
    for (const [index, route] of routes.entries()) all.on('GET', route, () => {}, { index })
    return (path) => {
      const found = all.find('GET', path)
      return { route: found?.store.index, id: found?.params.id }
    }
  },
  rou3(routes) {
    const all = createRouter<{ index: number }>()
    for (const [index, route] of routes.entries()) addRoute(all, 'GET', route, { index })
    return (path) => {
      const found = findRoute(all, 'GET', path)
      return { route: found?.data.index, id: found?.params?.id }
    }
  },
}

/** Only the look-ups are timed. Their paths are made afresh, as flat strings like those that come off a socket. */
export const match = async (name: string, { routes: count = 200 }): Promise<Figures> => {
  const nouns = ['users', 'orders', 'invoices', 'products', 'teams', 'projects', 'tickets', 'reports']
  const routes = Array.from({ length: count }, (_, n) => {
    const resource = Math.floor(n / SHAPES.length)
    return `/api/v${1 + (resource % 2)}/${nouns[resource % nouns.length]}${resource}${SHAPES[n % SHAPES.length]}`
  })
  const find = (matchers[name] as (typeof matchers)[string])(routes)
  let serial = 0
  const rates: number[] = []
  await throughput(() => {
    const lookups = Array.from({ length: LOOKUPS }, () => {
      const route = (++serial * 7919) % count
      const path = (routes[route] as string).replace(/:\w+/g, `${serial}`)
      return {
        route,
        path: Buffer.from(path).toString(),
        id: routes[route]?.includes(':') ? `${serial}` : undefined,
      }
    })
    const began = performance.now()
    for (const { route, path, id } of lookups) {
      const found = find(path)
      if (found.route !== route || found.id !== id) throw new Error(`${name} did not find ${path}.`)
    }
    rates.push(performance.now() - began)
    return LOOKUPS
  })
  const warm = rates.slice(Math.floor(rates.length / 3))
  return { perSecond: (warm.length * LOOKUPS * 1000) / warm.reduce((sum, ms) => sum + ms) }
}

export const dispatch = (name: string): Promise<Figures> => {
  let heard = 0
  const hear = () => void heard++
  const app = router()
  app.on('push room/message', hear)
  app.on('pull room/name', () => 'answer')
  const emitter = new EventEmitter().on('room/message', hear)
  const payload = payloadOf(0)
  const send = {
    push: () => app.push('room/message', payload),
    pull: () => app.pull('room/name', payload, (error) => error || hear()),
    EventEmitter: () => emitter.emit('room/message', payload),
  }[name]
  return throughput(() => {
    heard = 0
    for (let n = 0; n < LOOKUPS; n++) send?.()
    if (heard !== LOOKUPS) throw new Error(`${name} lost calls.`)
    return heard
  })
}

/** One commit for each write, with the same library and the same durability as the store. */
export const bareWrites = (): Promise<Figures> => {
  const database = new Database(join(scratchFolder(), 'bare.db'))
  database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL')
  database.exec('CREATE TABLE items (id INTEGER PRIMARY KEY, json TEXT NOT NULL)')
  const insert = database.prepare('INSERT INTO items (json) VALUES (?)')
  let sent = 0
  return throughput(() => insert.run([JSON.stringify(payloadOf(sent++))]).changes)
}
