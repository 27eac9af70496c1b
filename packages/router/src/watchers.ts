import type { Route } from '@pathwire/collection'
import type { Registration, Router } from './types'

type Routes = readonly Route<unknown>[]

interface Watcher {
  readonly added: Parameters<Router['watch']>[0]
  readonly undos: Map<Route<unknown>, (() => void) | undefined>
}

/** Those who follow the route table. One that throws harms neither the table nor the others. */
export const createWatchers = (report: (error: unknown) => void) => {
  const watchers = new Set<Watcher>()

  const show = ({ added, undos }: Watcher, routes: Routes) => {
    for (const route of routes) {
      try {
        if (!undos.has(route)) undos.set(route, added(route))
      } catch (error) {
        report(error)
      }
    }
  }

  const withdraw = ({ undos }: Watcher, routes: Routes) => {
    for (const route of routes) {
      const undo = undos.get(route)
      undos.delete(route)
      try {
        if (typeof undo === 'function') undo()
      } catch (error) {
        report(error)
      }
    }
  }

  return {
    added(routes: Routes) {
      for (const watcher of watchers) show(watcher, routes)
    },
    removed(routes: Routes) {
      for (const watcher of watchers) withdraw(watcher, routes)
    },
    watch(added: Watcher['added'], present: Routes): Registration {
      const watcher: Watcher = { added, undos: new Map() }
      watchers.add(watcher)
      show(watcher, present)
      return {
        dispose() {
          watchers.delete(watcher)
          withdraw(watcher, [...watcher.undos.keys()])
        },
      }
    },
  }
}
