import { inspect } from 'node:util'
import { describeRedis } from '@pathwire/test-support'
import { expect, it } from 'vitest'
import { redisBus, redisTransport } from './index'
import { join, LONG_MS, listen, ownRedis } from './rig.fixture'

const thrownBy = (call) => {
  try {
    call()
  } catch (error) {
    return error
  }
}

it.each([
  'redis://:secret@db.test',
  { url: '' },
  { url: 'http://:secret@db.test' },
  { url: 'redis://:secret@db.test:port' },
  { url: 'redis://:secret%@db.test' },
  { url: 'redis://user:12/secret@db.test' },
  { url: 'redis://user:12#secret@db.test' },
  { url: 'redis://:secret@db.test/main' },
  { prefix: '' },
  { silenceMs: 0 },
  { sentinels: [{ host: 'db.test' }], password: 'secret' },
])('refuses %j at once, without the password', (options) => {
  for (const factory of [redisBus, redisTransport]) {
    const error = thrownBy(() => factory(options))
    expect(error).toMatchObject({ code: 'BAD_CONFIG' })
    expect(inspect(error)).not.toContain('secret')
  }
})

describeRedis('with a password', () => {
  it('takes it from the URL or the options', async () => {
    const { url, port } = await ownRedis(['requirepass p@ss/word'])
    expect(await join('a', { url: url.replace('//', '//:p%40ss%2Fword@') }).health(LONG_MS)).toEqual(['a'])
    expect(await join('b', { host: '127.0.0.1', port, password: 'p@ss/word' }).health(LONG_MS)).toEqual([
      'a',
      'b',
    ])
  })

  it.each([
    ['is wrong', ['requirepass other'], 'WRONGPASS'],
    ['is quoted back by Redis', ['rename-command AUTH ""'], 'unknown command'],
  ])('says so when it %s, and never shows it', async (_, config, words) => {
    const options = { url: (await ownRedis(config)).url.replace('//', '//:secret@'), protocol: 2 }
    for (const attempt of [() => join('a', options).renew(LONG_MS), () => listen('hub', options)]) {
      const error = await attempt().catch((failure) => failure)
      expect(error).toMatchObject({ code: 'UNAVAILABLE', message: expect.stringContaining(words) })
      expect(inspect(error, { depth: 9 })).not.toContain('secret')
    }
  })
})
