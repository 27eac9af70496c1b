import { createRoles, type Key } from '@pathwire/roles'
import { loadConfig } from './config/load'
import { configFile } from './config/settings'
import { badConfig } from './failure'
import { print } from './output'

export const explain = async (
  role: string,
  key: string,
  path: string,
  flags: { config?: string; grant?: string[] },
): Promise<void> => {
  const file = configFile(flags)
  if (!file) throw badConfig("explain reads the rules from the hub's config. Name it with --config.")
  const config = await loadConfig(file)
  const roles = createRoles({ roles: config.roles, rules: config.rules })
  const grants = (flags.grant ?? []).map((grant) => {
    const [role = '', scope] = grant.split(/@(\/.*)/s)
    return { role, scope }
  })

  // A mistyped role would get the verdict of `default`, which looks like an answer.
  const known = [...Object.keys(roles.toJSON().roles), ...roles.undefinedRoles()]
  const unknown = [role, ...grants.map((grant) => grant.role)].find((name) => !known.includes(name))
  if (unknown !== undefined)
    throw badConfig(`${file} has no role ${JSON.stringify(unknown)}. It has ${known.join(', ')}.`)

  await print(roles.explain({ role, grants }, key as Key, path))
}
