import { createRoles } from '@pathwire/roles'
import { startChild } from '@pathwire/test-support'
import { expect, it, onTestFinished } from 'vitest'
import { createTestHub } from './index'

const open = (options) => {
  const testHub = createTestHub(options)
  onTestFinished(testHub.close)
  return testHub
}

it('passes options to the hub, and roles and credentials to it', async () => {
  const roles = createRoles()
  roles.createOrUpdateRole('Service', {})
  roles.setup('/').distribution({ default: { respond: false }, Service: { respond: true } })
  const { connect } = open({ roles, authenticate: ({ credentials }) => ({ user: credentials }) })
  const [service, user] = [await connect({ role: 'Service' }), await connect({ credentials: 'ada' })]
  await service.path('/who').onRequest((_, { sender }) => sender.user).ready
  expect(await user.path('/who').sendRequest(null)).toBe('ada')
  await expect(user.path('/who').onRequest(() => 1).ready).rejects.toMatchObject({ code: 'FORBIDDEN' })
  await expect(connect({ role: 'Nobody' })).rejects.toMatchObject({ code: 'FORBIDDEN' })
})

it('gives each client a network of its own', async () => {
  const { connect } = open()
  const [a, b] = [await connect(), await connect()]
  const heard = []
  await a.path('/news').onMessage((data) => heard.push(data)).ready
  a.network.offline()
  await b.path('/news').sendMessage('meanwhile', { ack: true })
  expect([a.status, b.status, heard]).toEqual(['reconnecting', 'connected', []])
  a.network.restore()
  await expect.poll(() => heard).toEqual(['meanwhile'])
})

it('closes every client, and connects no more', async () => {
  const { connect, close } = open()
  const clients = [await connect(), await connect()]
  clients[0].network.stall()
  await close()
  expect(clients.map(({ status }) => status)).toEqual(['closed', 'closed'])
  await expect(connect()).rejects.toMatchObject({ code: 'CLOSED' })
})

it('works without loading vitest, and leaves nothing running', async () => {
  const child = startChild(new URL('plain.fixture.ts', import.meta.url))
  expect([await child.exited, child.output]).toEqual([0, 'connected\n'])
})
