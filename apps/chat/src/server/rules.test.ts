import { createStorm } from '@pathwire/storm'
import { wsClient } from '@pathwire/transport-ws'
import { expect, it } from 'vitest'
import { connect, outcome, PASSWORD, startChat } from '../rig.fixture'

it('lets a guest do nothing but log in and list the public rooms', async () => {
  const guest = await connect((await startChat()).url)
  expect(await guest.ask('/rooms')).toEqual([{ id: 'lobby', name: 'Lobby', topic: 'Where everybody starts' }])
  for (const call of [
    guest.rooms(),
    guest.history('lobby'),
    guest.say('lobby', 'hi'),
    guest.command('lobby', 'who'),
    guest.ask('/rooms/lobby/commands/who'),
    guest.ask('/directory/create', { name: 'Mine' }),
    guest.storm.path('/rooms/[mine]').setData({}),
    guest.storm.path('/rooms/[lobby]/typing').listeners(),
  ].map(outcome))
    expect(await call).toBe('FORBIDDEN')
})

it('stamps the author and the time, trims, and rejects empty or overlong text', async () => {
  const [ada] = await (await startChat()).signUp('Ada')
  const message = ada.storm.path('/rooms/[lobby]/messages/[a]')
  const before = Date.now()
  await message.setData({ text: '  hi ', author: 'Bob', at: 1, action: true })
  expect(await message.getData()).toEqual({
    text: 'hi',
    author: 'Ada',
    at: expect.toSatisfy((at) => at >= before),
  })
  await message.updateData({ text: 'ho', author: 'Bob' })
  expect(await message.getData()).toMatchObject({ text: 'ho', author: 'Ada', edited: true })
  for (const text of ['', ' \n', '\u200b', 7, undefined])
    expect(await outcome(ada.say('lobby', text))).toBe('A message needs some text.')
  expect(await outcome(ada.say('lobby', 'x'.repeat(2000)))).toBe('done')
  expect(await outcome(ada.say('lobby', 'x'.repeat(2001)))).toBe('A message has at most 2000 characters.')
})

it('lets no user change what is another’s, or the service’s', async () => {
  const [ada, { storm }] = await (await startChat()).signUp('Ada', 'Bob')
  const hers = storm.path((await ada.say('lobby', 'mine')).path)
  expect(await outcome(hers.setData({ text: 'no' }))).toMatch(/^Only its author/)
  expect(await outcome(hers.deleteData())).toMatch(/^Only its author/)
  expect(await outcome(storm.path(`${hers.path}below/[1]`).setData({}))).toBe('NO_VALIDATOR')
  for (const call of [
    storm.path('/rooms/[lobby]').updateData({ owner: 'Bob' }),
    storm.path('/rooms/[lobby]/news').sendMessage({}, { ack: true }),
    storm.path('/directory').sendMessage('changed', { ack: true }),
    storm.path('/accounts/[ada]').getData(),
    storm.pathCollection('/tokens').queryJson().count(),
    storm.path('/users/[Ada]/seats/[lobby]').getData(),
    storm.path('/users/[Ada]/news').onMessage(() => {}).ready,
  ].map(outcome))
    expect(await call).toBe('FORBIDDEN')
})

it('lets no user answer or overhear a login, or validate', async () => {
  const chat = await startChat()
  const [bob] = await chat.signUp('Bob')
  const heard = []
  const hear = (data) => void heard.push(data)
  const listenTo = (path) =>
    ['onRequest', 'onMessage', 'onValidateRequest', 'onValidateMessage'].map((kind) =>
      outcome(bob.storm.path(path)[kind](hear).ready),
    )
  expect(await Promise.all(listenTo('/auth/login'))).toEqual(Array(4).fill('FORBIDDEN'))
  await Promise.all([...listenTo('/auth/*'), ...listenTo('/*/signup')])
  await outcome(bob.storm.path('/rooms/[lobby]/messages/[*]').onValidateData(hear).ready)
  await bob.storm.path('/*/[*]').onDataChange((_, { path }) => hear(path), { current: true }).ready

  await chat.signUp('Ada')
  await (await connect(chat.url, 'login', { name: 'Ada', password: PASSWORD })).say('lobby', 'hi')
  await bob.storm.flush()
  expect(heard).toEqual(['/rooms/[lobby]/'])
})

it('lets no user give themselves a role, a name or a seat', async () => {
  const chat = await startChat()
  const [{ storm }] = await chat.signUp('Bob')
  const self = storm.endpoint(storm.id)
  for (const call of [
    self.addRole('Service'),
    self.addRole('/rooms/[lobby]', 'Member'),
    storm.user('Bob').removeRole('Banned'),
    self.identify('Ada'),
    self.setState({ address: 'elsewhere' }),
    storm.setup('/').distribution({ default: { read: true } }),
  ].map(outcome))
    expect(await call).toBe('FORBIDDEN')
  expect(await outcome(storm.path('/users/[Bob]/seats/[any]').setData({ read: 0 }))).toMatch(
    /^Only the read mark/,
  )

  // Coming from loopback, as here, makes nobody the service.
  for (const [role, secret] of [
    ['Service'],
    ['Service', ''],
    ['Service', 'a guess'],
    ['User'],
    ['Member'],
    ['Self'],
  ])
    expect(await outcome(createStorm(wsClient(`${chat.url}/pathwire`)).connectAsRole(role, secret))).toBe(
      'FORBIDDEN',
    )
})

it('hides a private room from the lists, from wildcards, from presence and from pushes', async () => {
  const chat = await startChat()
  const [ada, bob] = await chat.signUp('Ada', 'Bob')
  const seen = []
  await bob.storm.path('/*/[*]/news').subscribePush({ endpoint: 'Bob' })
  await bob.storm.path('/rooms/[*]/messages/[*]').onDataChange(({ text }) => seen.push(text)).ready
  await bob.storm.path('/rooms/**').onListeningStarted((_, path) => seen.push(path)).ready

  const room = await ada.ask('/directory/create', { name: 'Secret', private: true })
  for (const id of [room, 'lobby']) {
    await ada.storm.path(`/rooms/[${id}]/typing`).onMessage(() => {}).ready
    await ada.say(id, id === room ? 'private' : 'public')
  }
  await expect.poll(() => chat.pushes).toEqual(['Bob: public'])
  await bob.storm.flush()
  expect(seen).toEqual(['/rooms/[lobby]/typing', 'public'])

  expect(await ada.rooms()).toEqual(['Lobby', 'Secret'])
  expect(await bob.rooms()).toEqual(['Lobby'])
  expect(await bob.storm.pathCollection('/rooms').queryJson({ private: true }).count()).toBe(0)
  expect(await bob.ask('/rooms')).toMatchObject([{ name: 'Lobby' }])
  expect(await (await fetch(`${chat.url}/api/rooms`)).json()).toMatchObject([{ name: 'Lobby' }])
  expect(await outcome(bob.history(room))).toBe('FORBIDDEN')
  expect(await outcome(bob.command(room, 'bot'))).toBe('FORBIDDEN')
  expect((await fetch(`${chat.url}/api/rooms/${room}/commands/bot`)).status).toBe(403)
  expect(await outcome(bob.ask('/directory/join', { room }))).toBe('There is no such room.')
  expect(await outcome(bob.ask('/directory/create', { name: 'Secret' }))).toBe('done')
})
