export { withoutRole, withRole } from './grants'
export { createRoles } from './roles'
export type {
  Access,
  Arrival,
  Distribution,
  Explanation,
  Key,
  RoleSettings,
  Roles,
  RolesDefinition,
  Who,
} from './types'
