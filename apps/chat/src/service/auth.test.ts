import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { connect, outcome, PASSWORD, startChat } from '../rig.fixture'
import { forgetExpiredTokens, hashOf } from './tokens'

it('takes names that differ only in case or normal form for one', async () => {
  const chat = await startChat()
  await chat.signUp('Zoë')
  const guest = await connect(chat.url)
  for (const name of ['zoë', 'ZOE\u0308', ' Ｚoë '])
    expect(await outcome(guest.ask('/auth/signup', { name, password: PASSWORD }))).toBe('That name is taken.')
  expect(await guest.ask('/auth/login', { name: 'ZOE\u0308', password: PASSWORD })).toMatchObject({
    name: 'Zoë',
  })
})

it('answers any malformed request with a reason', async () => {
  const guest = await connect((await startChat()).url)
  for (const form of [null, 7, [], { name: {} }, { name: 'a\u202eb' }, { name: 'x'.repeat(25) }]) {
    expect(await outcome(guest.ask('/auth/signup', form))).toMatch(/^A name has/)
    expect(await outcome(guest.ask('/auth/login', form))).toBe('Wrong name or password.')
    expect(await guest.ask('/auth/resume', form)).toBe(null)
  }
  for (const password of [undefined, 12345678, 'short', 'x'.repeat(201)])
    expect(await outcome(guest.ask('/auth/signup', { name: 'Ada', password }))).toMatch(/^A password has/)
})

it('stores neither the password nor the token, which outlasts a restart', async () => {
  const chat = await startChat()
  const [ada] = await chat.signUp('Ada')
  await chat.close()
  const stored = readdirSync(chat.data)
    .map((file) => readFileSync(join(chat.data, file), 'latin1'))
    .join()
  expect(stored).toContain(hashOf(ada.token))
  expect(stored).not.toContain(ada.token)
  expect(stored).not.toContain(PASSWORD)
  expect(await (await (await startChat(chat.data)).resume(ada)).rooms()).toEqual(['Lobby'])
})

it('ends the token and the session at log-out', async () => {
  const chat = await startChat()
  const [ada] = await chat.signUp('Ada')
  await outcome(ada.ask('/auth/logout'))
  await expect.poll(() => ada.storm.status).toBe('closed')
  expect(await outcome((await chat.resume(ada)).rooms())).toBe('FORBIDDEN')
})

it('refuses an expired token, and forgets it', async () => {
  const chat = await startChat()
  const [ada] = await chat.signUp('Ada')
  const stored = chat.service.path(`/tokens/[${hashOf(ada.token)}]`)
  await stored.updateData({ expires: Date.now() - 1 })
  expect((await chat.resume(ada)).name).toBeUndefined()
  await forgetExpiredTokens(chat.service)
  expect(await stored.getData()).toBeUndefined()
})

it('never lets one session be two users, even if the logins race', async () => {
  const chat = await startChat()
  const [ada, bob] = await chat.signUp('Ada', 'Bob')
  expect(await outcome(ada.ask('/auth/resume', { token: bob.token }))).toBe('Log out first.')
  const both = await connect(chat.url)
  const outcomes = await Promise.all(
    [ada, bob].map(({ token }) => outcome(both.ask('/auth/resume', { token }))),
  )
  expect(outcomes).toContain('Log out first.')
})
