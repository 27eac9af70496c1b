import { createECDH } from 'node:crypto'
import { request } from 'node:https'
import { inspect } from 'node:util'
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest'
import { webPush } from './index'
import { decrypt, startPushService } from './push-service.fixture'
import { generateKeys } from './vapid'

let service
beforeEach(async () => {
  service = await startPushService()
})
afterEach(() => service.close())

const message = { path: '/room/[1]/', data: { text: 'שלום 👋' }, sender: 'ada' }

const hubOn = (kept = new Map()) => ({
  keep: async (name, create) => kept.get(name) ?? kept.set(name, create()).get(name),
  warn: vi.fn(),
})

const started = async (options?, hub = hubOn()) => {
  const notifier = webPush({ ...service.options, ...options })
  const publicKey = await notifier.start(hub)
  return { notifier, publicKey, hub, device: service.subscribe(publicKey) }
}

/** The error of a push, checked not to give the endpoint away. */
const failureOf = async (notifier, device) => {
  const error = await notifier.send(device, message).catch((thrown) => thrown)
  expect(inspect(error, { depth: null, showHidden: true })).not.toContain(new URL(device.endpoint).pathname)
  return error
}

describe('the mock push service', () => {
  it('decrypts the example of RFC 8291, appendix A', () => {
    const curve = createECDH('prime256v1')
    curve.setPrivateKey('q1dXpw3UpT5VOmu_cf_v6ih07Aems3njxI-JWgLcM94', 'base64url')
    const body =
      'DGv6ra1nlYgDCS1FRnbzlwAAEABBBP4z9KsN6nGRTbVYI_c7VJSPQTBtkgcy27mlmlMoZIIgDll6e3vCYLocInmYWAmS6TlzAC8wEqKK6PBru3jl7A_yl95bQpu6cVPTpK4Mqgkf1CXztLVBSt2Ks3oZwbuwXPXLWyouBWLVWGNWQexSgSxsj_Qulcy4a-fN'
    const auth = Buffer.from('BTBZMqHH6r4Tts7J_aSIgg', 'base64url')
    expect(decrypt(Buffer.from(body, 'base64url'), curve, auth)).toBe(
      'When I grow up, I want to be a watermelon',
    )
  })

  it('refuses a token that another key signed', async () => {
    const other = JSON.parse(generateKeys()).publicKey
    const post = ({ url, headers, body }) =>
      new Promise((resolve) => {
        headers.authorization = headers.authorization.replace(/k=.*/, `k=${other}`)
        const { agent } = service.options
        request(url, { method: 'POST', headers, agent }, (response) => resolve(response.statusCode)).end(body)
      })
    const { notifier } = await started({ post })
    expect(await failureOf(notifier, service.subscribe(other))).toMatchObject({ code: 'FORBIDDEN' })
    expect(service.refusals).toEqual(['the signature holds'])
  })
})

describe('sending', () => {
  it('encrypts the message for the device and signs it', async () => {
    const { notifier, device, publicKey, hub } = await started()
    expect(await notifier.send(notifier.check(device), message)).toBe('sent')
    expect(service.pushes).toMatchObject([
      { publicKey, subject: 'mailto:ops@example.com', headers: { ttl: '86400', urgency: 'normal' } },
    ])
    expect(service.pushes[0].payload).toEqual(message)
    expect(hub.warn).not.toHaveBeenCalled()
  })

  it('fills the 4,096 bytes that a service accepts, and no more', async () => {
    const { notifier, device } = await started()
    await notifier.send(device, { path: '/a', data: 'x'.repeat(100_000) })
    expect(service.pushes).toMatchObject([
      { payload: { truncated: true }, headers: { 'content-length': '4096' } },
    ])
  })

  it('gives each path and device a topic of its own, unless told not to collapse', async () => {
    const { notifier, device } = await started()
    for (const path of ['/a', '/a', '/b']) await notifier.send(device, { path, data: null })
    await notifier.send(service.subscribe(), { path: '/a', data: null })
    const plain = await started({ collapse: false, ttl: 0, urgency: 'high' })
    await plain.notifier.send(plain.device, message)
    const topics = service.pushes.map((push) => push.headers.topic)
    expect(topics.map((topic) => topics.indexOf(topic))).toEqual([0, 0, 2, 3, 4])
    expect(topics[4]).toBeUndefined()
    expect(service.pushes[4].headers).toMatchObject({ ttl: '0', urgency: 'high' })
  })

  it('reuses its token, and renews it before it expires', async () => {
    const { notifier, device } = await started()
    vi.useFakeTimers({ toFake: ['Date'] })
    onTestFinished(() => vi.useRealTimers())
    for (const hours of [0, 0.5, 13]) {
      vi.setSystemTime(Date.now() + hours * 3_600_000)
      await notifier.send(device, message)
    }
    const tokens = service.pushes.map((push) => push.headers.authorization)
    expect(tokens.map((token) => tokens.indexOf(token))).toEqual([0, 0, 2])
  })

  it.each([404, 410])('takes %i for a dead subscription', async (status) => {
    const { notifier, device } = await started()
    service.answer(device, status)
    expect(await notifier.send(device, message)).toBe('gone')
  })

  it.each([
    [400, 'FAILED'],
    [401, 'FORBIDDEN'],
    [403, 'FORBIDDEN'],
    [413, 'LIMIT'],
    [429, 'LIMIT'],
    [503, 'UNAVAILABLE'],
  ])('reports %i as %s, and not as gone', async (status, code) => {
    const { notifier, device } = await started()
    service.answer(device, (response) => response.writeHead(status).end(device.endpoint))
    expect(await failureOf(notifier, device)).toMatchObject({
      code,
      path: message.path,
      message: expect.stringContaining(`with ${status}`),
    })
  })

  it('follows no redirect', async () => {
    const { notifier, device } = await started()
    service.answer(device, (response) =>
      response.writeHead(307, { location: service.subscribe().endpoint }).end(),
    )
    expect(await failureOf(notifier, device)).toMatchObject({ code: 'FAILED' })
    expect(service.requests).toEqual([device.endpoint])
  })

  it('times out on a response that drips for ever, and hangs up', async () => {
    const { notifier, device } = await started({ timeout: 1500 })
    const closed = new Promise((resolve) =>
      service.answer(device, (response) => {
        const drip = setInterval(() => response.write('.'), 5)
        response.on('close', () => resolve(clearInterval(drip)))
      }),
    )
    expect(await failureOf(notifier, device)).toMatchObject({ code: 'TIMEOUT' })
    if (service.requests.length) await closed
  })

  it('is UNAVAILABLE for a cut connection, an untrusted certificate or a sender that throws', async () => {
    const { notifier, device } = await started()
    service.answer(device, (response) => response.destroy())
    expect(await failureOf(notifier, device)).toMatchObject({ code: 'UNAVAILABLE' })
    const wary = await started({ agent: undefined })
    expect((await failureOf(wary.notifier, wary.device)).message).toContain('SELF_SIGNED_CERT')
    const talkative = await started({ post: ({ url }) => Promise.reject(new Error(url.href)) })
    expect(await failureOf(talkative.notifier, talkative.device)).toMatchObject({ code: 'UNAVAILABLE' })
  })

  it('lets a stalled service hold up only its own pushes', async () => {
    const stalled = { ...service.subscribe(), endpoint: 'https://stalled.test/secret' }
    const services = [...service.options.services, 'stalled.test']
    const answers = []
    const post = ({ url }) =>
      url.host === services[0] ? 201 : new Promise((resolve) => answers.push(resolve))
    const { notifier, device } = await started({ services, post, concurrency: 1, queueSize: 0 })
    const held = notifier.send(stalled, message)
    expect(await failureOf(notifier, stalled)).toMatchObject({ code: 'LIMIT' })
    expect(await notifier.send(device, message)).toBe('sent')
    answers[0](201)
    expect(await held).toBe('sent')
  })
})

describe('starting', () => {
  it('shares one key pair through the store, and is refused with another', async () => {
    const kept = new Map()
    const { device } = await started({}, hubOn(kept))
    const second = await started({}, hubOn(kept))
    expect(await second.notifier.send(device, message)).toBe('sent')
    expect(await failureOf((await started()).notifier, device)).toMatchObject({ code: 'FORBIDDEN' })
  })

  it('uses given keys and stores none', async () => {
    const keys = JSON.parse(generateKeys())
    const kept = new Map()
    const { notifier, device, publicKey } = await started({ keys }, hubOn(kept))
    expect([publicKey, kept.size, await notifier.send(device, message)]).toEqual([keys.publicKey, 0, 'sent'])
  })

  it('refuses damaged keys in the store, and sends nothing before it has started', async () => {
    const notifier = webPush(service.options)
    await expect(notifier.start(hubOn(new Map([['vapid', '{']])))).rejects.toMatchObject({
      code: 'BAD_CONFIG',
    })
    expect(await failureOf(notifier, service.subscribe())).toMatchObject({ code: 'BAD_CONFIG' })
  })

  it.each([
    'https://localhost:3000',
    'mailto:me@LocalHost',
    'https://app.localhost',
    'https://127.0.0.1',
    'https://[::1]',
  ])('warns of the subject %s', async (subject) => {
    const { hub } = await started({ subject })
    expect(hub.warn.mock.calls).toEqual([[expect.stringContaining('localhost')]])
  })

  it.each([
    { subject: undefined },
    { subject: 'ops@example.com' },
    { subject: 'mailto:' },
    { subject: 'http://example.com' },
    { keys: { ...JSON.parse(generateKeys()), publicKey: JSON.parse(generateKeys()).publicKey } },
    { keys: { publicKey: undefined, privateKey: undefined } },
    { services: 'push.test' },
    ...['*', '', '*.', '.push.test', 'a*.test', 'https://push.test', 'push.test/x', 7].map((one) => ({
      services: [one],
    })),
    { ttl: -1 },
    { timeout: Number.POSITIVE_INFINITY },
    { concurrency: 0 },
    { urgency: 'now' },
    { servces: [] },
  ])('refuses bad options, case %#', (options) => {
    expect(() => webPush({ ...service.options, ...options })).toThrow(
      expect.objectContaining({ code: 'BAD_CONFIG' }),
    )
  })
})
