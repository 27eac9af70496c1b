import { networkInterfaces } from 'node:os'
import { type Json, PathwireError } from '@pathwire/core'
import type { Hello, Peer } from '@pathwire/protocol'
import type { Roles } from '@pathwire/roles'
import type { Logger } from '../log'
import type { Authenticate, Identity } from '../options'
import { isObject } from '../values'

export interface Admission {
  role: string
  /** `authenticate` gave the role, as opposed to the peer asking for it. */
  vouched: boolean
  user: string | null
  state: Json | undefined
  arrival: Pick<Peer, 'address' | 'localAddress'>
}

export type Doorman = ReturnType<typeof createDoorman>

const INTERFACES_MS = 10_000

/** Some sandboxes forbid the question. No name is then known, so rules that name an interface refuse. */
const readInterfaces = () => {
  try {
    return networkInterfaces()
  } catch {
    return {}
  }
}

const isName = (name: unknown) => name == null || (typeof name === 'string' && name !== '')

/** Undefined for anything that is no identity, such as a `false` that was meant to refuse. */
const readIdentity = (returned: unknown): Identity | undefined => {
  const identity = returned ?? {}
  if (!isObject(identity) || identity instanceof Error) return undefined
  const { user, role, state } = identity as Identity
  if (!isName(user) || !isName(role) || !(state == null || isObject(state))) return undefined
  return { user, role, state: state ? JSON.parse(JSON.stringify(state)) : undefined }
}

/** Decides who may have a session. */
export const createDoorman = (
  roles: Roles,
  authenticate: Authenticate | undefined,
  dev: boolean,
  log: Logger,
) => {
  let interfaces: ReturnType<typeof networkInterfaces> = {}
  let readAt = -Infinity

  const interfacesOf = (localAddress: string | undefined): string[] => {
    if (!localAddress) return []
    if (performance.now() - readAt > INTERFACES_MS) {
      interfaces = readInterfaces()
      readAt = performance.now()
    }
    const plain = localAddress.replace(/^::ffff:(?=.*\.)|%.*$/g, '')
    const names = Object.keys(interfaces).filter((name) =>
      interfaces[name]?.some(({ address }) => address === plain),
    )
    return [...names, plain]
  }

  /** The refusal, if a role's settings keep this peer out. */
  const refusal = (role: string, { address, localAddress }: Admission['arrival'], vouched: boolean) => {
    const reason = roles.admit({ role, address, interfaces: interfacesOf(localAddress), vouched, dev })
    if (!reason) return undefined
    const refused = `Connecting as ${JSON.stringify(role.slice(0, 100))} is not allowed`
    log.info({ address, reason: reason.slice(0, 1000) }, `${refused}.`)
    return new PathwireError(
      'FORBIDDEN',
      dev ? `${refused}: ${reason}.` : `${refused}. The hub's log says why.`,
    )
  }

  const identify = async (role: string, { credentials }: Hello, { address, headers = {} }: Peer) => {
    try {
      const identity = readIdentity(await authenticate?.({ role, credentials, address, headers }))
      if (identity) return identity
      log.warn(
        { address },
        'authenticate must return nothing or { user?, role?, state? }, or throw. The peer was refused.',
      )
    } catch (error) {
      log.info({ address, error }, 'authenticate refused a connection.')
      if (error instanceof PathwireError)
        throw new PathwireError(error.code === 'UNAVAILABLE' ? error.code : 'FORBIDDEN', error.message)
    }
    throw new PathwireError('FORBIDDEN', 'The credentials were refused.')
  }

  return {
    refusal,

    async admit(hello: Hello, peer: Peer): Promise<Admission> {
      const asked = hello.role ?? 'default'
      const { user, role, state } = await identify(asked, hello, peer)
      const arrival = { address: peer.address, localAddress: peer.localAddress }
      const refused = refusal(role ?? asked, arrival, !!role)
      if (refused) throw refused
      return { role: role ?? asked, vouched: !!role, user: user ?? null, state, arrival }
    },
  }
}
