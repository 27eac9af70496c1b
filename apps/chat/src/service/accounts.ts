import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto'
import type { Storm } from '@pathwire/storm'
import type { Chat } from '../contract'
import { wasCreated } from './conflict'
import { keyOf } from './text'

const COST = { N: 2 ** 15, r: 8, p: 3, maxmem: 2 ** 26 }

const hashOf = (password: string, salt: string) =>
  new Promise<Buffer>((resolve, reject) =>
    scrypt(password.normalize('NFKC'), salt, 32, COST, (error, hash) =>
      error ? reject(error) : resolve(hash),
    ),
  )

export const accountOf = (storm: Storm<Chat>, name: string) =>
  storm.path('/accounts/[:key]', { key: keyOf(name) })

/** False if the name is taken. */
export const createAccount = async (storm: Storm<Chat>, name: string, password: string) => {
  const salt = randomBytes(16).toString('hex')
  const hash = (await hashOf(password, salt)).toString('hex')
  return wasCreated(accountOf(storm, name).setData({ name, salt, hash }, { ifVersion: 0 }))
}

/** The name as it was signed up, if the password is right. An unknown name takes as long as a wrong password. */
export const checkPassword = async (storm: Storm<Chat>, name: string, password: string) => {
  const account = await accountOf(storm, name).getData()
  const hash = await hashOf(password, account?.salt ?? '')
  return account && timingSafeEqual(hash, Buffer.from(account.hash, 'hex')) ? account.name : undefined
}
