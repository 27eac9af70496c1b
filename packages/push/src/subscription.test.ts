import { createECDH, randomBytes } from 'node:crypto'
import fc from 'fast-check'
import { describe, expect, it, vi } from 'vitest'
import { webPush } from './index'

const subject = 'mailto:ops@example.com'
const point = createECDH('prime256v1').generateKeys()
const keys = { p256dh: point.toString('base64url'), auth: randomBytes(16).toString('base64url') }
const message = { path: '/a', data: 1 }
const coded = (code) => expect.objectContaining({ code })

// The sender is injected, so nothing here opens a socket.
const started = async () => {
  const post = vi.fn(async () => 201)
  const notifier = webPush({ subject, post, services: ['Push.test:443', '*.many.test', 'own.test:8443'] })
  await notifier.start({ keep: async (_name, create) => create(), warn() {} })
  return { notifier, post }
}

describe('the allow-list', () => {
  it.each([
    'http://push.test/secret',
    'wss://push.test/secret',
    'https://other.test/secret',
    'https://127.0.0.1/secret',
    'https://[::1]/secret',
    'https://localhost/secret',
    'https://push.test:8443/secret',
    'https://own.test/secret',
    'https://a.many.test:444/secret',
    'https://sub.push.test/secret',
    'https://many.test/secret',
    'https://toomany.test/secret',
    'https://push.test.other.test/secret',
    'https://push.test@other.test/secret',
    'https://user:secret@push.test/',
    'https://other.test\\@push.test/secret',
    'https://other.test#.many.test/secret',
    'https://other.test?.many.test/secret',
  ])('refuses %s when it is checked and when it is sent to', async (endpoint) => {
    const { notifier, post } = await started()
    expect(() => notifier.check({ endpoint, keys })).toThrow(coded('FORBIDDEN'))
    await expect(notifier.send({ endpoint, keys }, message)).rejects.toMatchObject({
      code: 'FORBIDDEN',
      message: expect.not.stringContaining('secret'),
    })
    expect(post).not.toHaveBeenCalled()
  })

  it.each([
    ['HTTPS://PUSH.test:443/a?token=b#c', 'https://push.test/a?token=b'],
    ['https://a.b.many.test/x', 'https://a.b.many.test/x'],
    ['https://own.test:8443/x', 'https://own.test:8443/x'],
    ['https://push.test\\@other.test/x', 'https://push.test/@other.test/x'],
  ])('sends %s to the very URL that it checked', async (endpoint, expected) => {
    const { notifier, post } = await started()
    expect(notifier.check({ endpoint, keys }).endpoint).toBe(expected)
    await notifier.send({ endpoint, keys }, message)
    expect(post.mock.calls.map(([{ url }]) => url.href)).toEqual([expected])
  })

  it('never reaches another origin, however an endpoint is spelt', async () => {
    const { notifier, post } = await started()
    const unit = fc.constantFrom('push.test', '.many.test', 'other.test', ':8443', '%2e', ...'@\\/#?:.\t')
    for (const rest of fc.sample(fc.string({ unit, maxLength: 5 }), 1500)) {
      await notifier.send({ endpoint: `https://${rest}`, keys }, message).catch((error) => {
        expect(['FORBIDDEN', 'BAD_VALUE']).toContain(error.code)
      })
    }
    expect(post).toHaveBeenCalled()
    for (const [{ url }] of post.mock.calls)
      expect(url.href).toMatch(/^https:\/\/(push|[^/@:]*\.many)\.test\//)
  })

  it("is by default the browser vendors' services", () => {
    const { check } = webPush({ subject, post: vi.fn() })
    for (const host of [
      'fcm.googleapis.com',
      'updates.push.services.mozilla.com',
      'web.push.apple.com',
      'a.notify.windows.com',
    ]) {
      expect(check({ endpoint: `https://${host}/x`, keys }).endpoint).toBe(`https://${host}/x`)
    }
    expect(() => check({ endpoint: 'https://push.test/x', keys })).toThrow(coded('FORBIDDEN'))
  })
})

describe('check', () => {
  const endpoint = 'https://push.test/x'

  it('keeps only the endpoint and the keys, in base64url', async () => {
    const given = {
      endpoint,
      expirationTime: null,
      keys: { ...keys, p256dh: point.toString('base64'), more: 1 },
    }
    expect((await started()).notifier.check(given)).toEqual({ endpoint, keys })
  })

  it.each([
    null,
    endpoint,
    { endpoint },
    { endpoint, keys: null },
    { endpoint: [endpoint], keys },
    { endpoint: 'push.test/x', keys },
    { endpoint: endpoint + 'x'.repeat(5000), keys },
    { endpoint, keys: { ...keys, auth: 'c2hvcnQ' } },
    { endpoint, keys: { ...keys, auth: ` ${keys.auth}` } },
    { endpoint, keys: { ...keys, p256dh: Buffer.alloc(65, 4).toString('base64url') } },
  ])('refuses a malformed subscription, case %#', async (value) => {
    const { notifier } = await started()
    expect(() => notifier.check(value)).toThrow(coded('BAD_VALUE'))
  })
})
