import { parsePattern } from '@pathwire/core'
import { covers, overlaps, prefixOf } from './cover'
import type { Who } from './types'

type Grants = NonNullable<Who['grants']>

const prefix = (scope = '/') => prefixOf(parsePattern(scope))

const outside = (grants: Grants, role: string, scope: string) =>
  grants.filter((grant) => grant.role !== role || !covers(prefix(scope), prefix(grant.scope)))

/** Grants under which the role holds everywhere in the scope. */
export const withRole = (grants: Grants, role: string, scope = '/'): Grants => [
  ...outside(grants, role, scope),
  { role, scope },
]

/**
 * Grants under which the role holds nowhere in the scope. A wider grant of it keeps the rest.
 *
 * @example
 * withoutRole([{ role: 'Editor' }], 'Editor', '/legal') // [{ role: 'Editor', except: ['/legal'] }]
 */
export const withoutRole = (grants: Grants, role: string, scope = '/'): Grants =>
  outside(grants, role, scope).map((grant) => {
    if (grant.role !== role || !overlaps(prefix(scope), prefix(grant.scope))) return grant
    const others = (grant.except ?? []).filter((hole) => !covers(prefix(scope), prefix(hole)))
    return { ...grant, except: [...others, scope] }
  })
