import { withoutRole, withRole } from '@pathwire/roles'
import type { Grants } from '../directory/directory'

export type RoleChange = [action: 'add' | 'remove', role: string, scope: string]

export const changeGrants = (grants: Grants, [action, role, scope]: RoleChange): Grants =>
  (action === 'add' ? withRole : withoutRole)(grants, role, scope)

export const sizeOf = (grants: Grants): number =>
  grants.reduce((sum, { except = [] }) => sum + 1 + except.length, 0)
