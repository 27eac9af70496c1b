import { expect, it } from 'vitest'
import { outcome, startChat } from '../../rig.fixture'

const plain = (text) => text.replace(/[\u2068\u2069]/g, '')

/** Ada moderates the public room `den`, and Bob has joined it. */
const startDen = async () => {
  const chat = await startChat()
  const [ada, bob] = await chat.signUp('Ada', 'Bob')
  await ada.ask('/directory/create', { name: 'Den' })
  await bob.ask('/directory/join', { room: 'den' })
  return { chat, ada, bob }
}

const restart = (chat) => chat.close().then(() => startChat(chat.data))

it('runs /help, /me, /topic, /who and /leave', async () => {
  const { ada, bob } = await startDen()
  expect((await bob.command('den', 'help')).match(/^\/\w+/gm).join(' ')).toBe(
    '/help /me /topic /who /bot /leave /invite /mute /unmute /kick',
  )
  expect(await outcome(bob.command('den', 'dance'))).toBe('There is no such command. Try /help.')
  expect(await outcome(bob.command('den', 'me'))).toBe('A message needs some text.')
  await bob.command('den', 'me', 'waves')
  await bob.command('den', 'topic', 'Foxes')
  expect(await ada.command('den', 'topic')).toBe('Foxes')
  expect(await ada.history('den')).toMatchObject([
    { author: 'Bob', text: 'waves', action: true },
    { text: 'set the topic: Foxes' },
  ])
  await bob.storm.path('/rooms/[den]/typing').onMessage(() => {}).ready
  expect(plain(await ada.command('den', 'who'))).toBe('Here now: Bob')
  await bob.command('den', 'leave')
  expect(await bob.rooms()).toEqual(['Lobby'])
  expect(await outcome(ada.command('den', 'leave'))).toBe('A moderator stays with their room.')
  expect(await outcome(bob.ask('/directory/create', { name: 'DEN' }))).toBe('A room has that name already.')
})

it('has the bot stream its answer', async () => {
  const { ada, bob } = await startDen()
  for (const text of ['The Kettle is on', 'Tea?']) await ada.say('den', text)
  const chunks = []
  for await (const chunk of bob.storm.path('/rooms/[den]/commands/bot').streamRequest('kettle'))
    chunks.push(chunk)
  expect(chunks.length).toBeGreaterThan(5)
  expect(plain(chunks.join(''))).toBe('I found that in 1 message.\nAda: The Kettle is on')
  expect(plain((await bob.command('den', 'bot')).join(''))).toBe('I read 2 messages here. Ada wrote 2.')
})

it('has the creator moderate that room and no other, after a restart too', async () => {
  const { chat, ada, bob } = await startDen()
  const [inDen, inLobby] = [await bob.say('den', 'rude'), await bob.say('lobby', 'rude')]
  expect(await outcome(bob.command('den', 'kick', 'Ada'))).toMatch(/^Only the moderator/)
  const back = await (await restart(chat)).resume(ada)
  expect(await outcome(back.command('lobby', 'mute', 'Bob'))).toMatch(/^Only the moderator/)
  expect(await outcome(back.command('den', 'mute', 'Eve'))).toBe('Nobody has that name.')
  expect(await outcome(back.command('den', 'kick', 'ada'))).toBe('Name somebody other than yourself.')
  expect(await outcome(back.storm.path(inLobby.path).deleteData())).toMatch(/^Only its author or/)
  expect(await outcome(back.storm.path(inDen.path).setData({ text: 'kind' }))).toMatch(/^Only its author/)
  await back.storm.path(inDen.path).deleteData()
  expect(await back.history('den')).toEqual([])
})

it('keeps a mute through leaving, joining and a restart, until it is lifted', async () => {
  const { chat, ada, bob } = await startDen()
  await ada.command('den', 'mute', 'bob')
  expect(await outcome(bob.say('den', 'hi'))).toBe('FORBIDDEN')
  expect(await outcome(bob.command('den', 'me', 'shouts'))).toBe('You are muted in this room.')
  expect(await outcome(bob.say('lobby', 'hi'))).toBe('done')
  await bob.command('den', 'leave')

  const again = await restart(chat)
  const [moderator, muted] = await Promise.all([again.resume(ada), again.resume(bob)])
  await muted.ask('/directory/join', { room: 'den' })
  expect(await outcome(muted.say('den', 'hi'))).toBe('FORBIDDEN')
  expect(await outcome((await again.resume(bob)).say('den', 'hi'))).toBe('FORBIDDEN')
  await moderator.command('den', 'unmute', 'Bob')
  expect(await outcome(muted.say('den', 'hi'))).toBe('done')
})

it('keeps a kicked user out, and pushes them nothing, until they are invited', async () => {
  const { chat, ada, bob } = await startDen()
  await bob.storm.path('/*/[*]/news').subscribePush({ endpoint: 'Bob' })
  const [racing] = await Promise.all([chat.resume(bob), ada.command('den', 'kick', 'Bob')])
  for (const session of [bob, racing]) expect(await outcome(session.history('den'))).toBe('FORBIDDEN')

  const again = await restart(chat)
  const [moderator, kicked] = await Promise.all([again.resume(ada), again.resume(bob)])
  expect(await kicked.rooms()).toEqual(['Lobby'])
  expect(await outcome(kicked.ask('/directory/join', { room: 'den' }))).toMatch(/^You were removed/)
  await moderator.say('den', 'in the den')
  await moderator.say('lobby', 'in the lobby')
  await expect.poll(() => [...chat.pushes, ...again.pushes]).toEqual(['Bob: in the lobby'])
  await moderator.command('den', 'invite', 'Bob')
  expect(await outcome(kicked.say('den', 'thanks'))).toBe('done')
})

it('introduces a private room to an open page, and keeps the invitation for somebody who is away', async () => {
  const chat = await startChat()
  const [ada, bob, cy] = await chat.signUp('Ada', 'Bob', 'Cy')
  const room = await ada.ask('/directory/create', { name: 'Secret', private: true })
  const introduced = []
  await bob.storm.path('/users/[Bob]/news').onMessage(() => {}).ready
  await bob.storm.pathCollection('/rooms').onIntroduce((object) => introduced.push(object.data().name)).ready
  await cy.storm.path('/*/[*]/news').subscribePush({ endpoint: 'Cy' })
  await cy.storm.close()

  for (const name of ['Bob', 'Cy']) await ada.command(room, 'invite', name)
  await expect.poll(() => introduced).toEqual(['Secret'])
  await expect.poll(() => chat.pushes).toContain('Cy: Ada invited you.')
  expect(await (await chat.resume(cy)).rooms()).toEqual(['Lobby', 'Secret'])
})
