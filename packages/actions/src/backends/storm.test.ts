import { createHub } from '@pathwire/hub'
import { createRoles } from '@pathwire/roles'
import { createStorm } from '@pathwire/storm'
import { memoryTransport } from '@pathwire/transport-memory'
import { expect, it, onTestFinished, vi } from 'vitest'
import { createActions, stormBackend } from '../index'

/** A hub that denies by default, a service that may do anything, and a page. */
const start = async () => {
  const roles = createRoles()
  const all = { send: true, receive: true, respond: true }
  roles.createOrUpdateRole('Service', {})
  roles.setup('/').distribution({ default: { send: false, receive: false, respond: false }, Service: all })
  roles.setup('/auth/login').distribution({ default: { send: true }, Service: all })
  roles.setup('/room').distribution({ default: { send: true, receive: true } })
  const hub = createHub({ roles })
  const local = memoryTransport()
  await hub.listen(local)
  const [service, storm] = [createStorm(local), createStorm(local)]
  onTestFinished(async () => {
    await Promise.all([storm.close(), service.close()])
    await hub.close()
  })
  await Promise.all([service.connectAsRole('Service'), storm.connect()])
  const seen = []
  const errors = []
  storm.onError((error) => errors.push(`storm ${error.code}`))
  const path = createActions({ backend: stormBackend(storm), onError: (error) => errors.push(error.code) })
  const settled = async () => {
    await service.flush()
    await storm.flush()
  }
  return { roles, service, storm, path, seen, errors, settled }
}

it('brings an answer to receive where it may not listen, and reports nothing', async () => {
  const { service, path, seen, errors } = await start()
  await service.path('/auth/login').onRequest(({ name }) => `Hello, ${name}`).ready
  path
    .open('/auth/login')
    .receive(({ data }) => seen.push(data))
    .error(({ error }) => seen.push(error))
    .send({ name: 'Ada' })
  await expect.poll(() => seen).toEqual(['Hello, Ada'])
  expect(errors).toEqual([])
})

it('reports a refused listen that was asked for, and a right that is withdrawn', async () => {
  const { roles, storm, path, errors } = await start()
  path.open('/auth/login', { listen: true }).receive(() => {})
  path.open('/room/a').receive(() => {})
  await storm.flush()
  await expect.poll(() => errors).toEqual(['FORBIDDEN'])
  roles.setup('/room/a').distribution({ default: { receive: false } })
  await expect.poll(() => errors).toEqual(['FORBIDDEN', 'FORBIDDEN'])
})

it('brings NO_RESPONDER and a refused message to error, and to nothing else', async () => {
  const { path, seen, errors, settled } = await start()
  path.open('/**').error(({ path, error, passed }) => seen.push(`${path} ${error.code} ${passed}`))
  path.send('/room/a', null, 1)
  path.sendMessage('/secret', null, 2)
  path.sendMessage('/room/nobody-listens')
  await expect.poll(() => seen.sort()).toEqual(['/room/a NO_RESPONDER 1', '/secret FORBIDDEN 2'])
  await settled()
  expect([seen.length, errors]).toEqual([2, []])
})

it('brings each message once to each receive handler, however the routes overlap', async () => {
  const { service, storm, path, seen, settled } = await start()
  const note = (name) => (id, context) => seen.push(`${name} ${id} ${context.data} ${context.sender.id}`)
  path.open('/room/[:id]').receive(note('a')).receive(note('b'))
  path.open('/room/[:id]').receive(note('c'))
  path.open('/:any/[7]').receive(note('d'))
  await storm.flush()
  service.path('/room/[7]').sendMessage('hi')
  await settled()
  path.sendMessage('/room/[8]', 'own')
  await expect
    .poll(() => seen.sort())
    .toEqual([
      ...['a', 'b', 'c'].flatMap((name) => [`${name} 7 hi ${service.id}`, `${name} 8 own ${storm.id}`]),
      `d room hi ${service.id}`,
    ])
})

it('is present on a path only from its first receive handler until it closes', async () => {
  const { service, path, errors, settled } = await start()
  const present = async () => {
    await settled()
    return (await service.path('/room/a').listeners()).length
  }
  const route = path.open('/room/a').click(() => {})
  path.open('/room/a', { listen: false }).receive(() => {})
  expect(await present()).toBe(0)
  route.receive(() => {})
  expect(await present()).toBe(1)
  route.close()
  path
    .open('/room/a')
    .receive(() => {})
    .close()
  expect(await present()).toBe(0)
  expect(errors).toEqual([])
})

it('tells a route when messages may have been missed', async () => {
  const local = memoryTransport()
  const [first, second] = [createHub(), createHub()]
  await first.listen(local)
  const storm = createStorm(local)
  onTestFinished(async () => {
    await storm.close()
    await second.close()
  })
  await storm.connect()
  const gap = vi.fn()
  createActions({ backend: stormBackend(storm) })
    .open('/room/[:id]')
    .receive(() => {})
    .gap(gap)
  await storm.flush()
  await first.close()
  await second.listen(local)
  await expect.poll(() => gap.mock.calls).toHaveLength(1)
})
