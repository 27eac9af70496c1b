import { describeChromium, describeRedis, startRedis } from '@pathwire/test-support'
import { expect, it, onTestFinished } from 'vitest'
import { useBrowser } from './browser.fixture'
import { usePrograms } from './programs.fixture'
import { signUp } from './rig.fixture'

const isRunning = (pid) => {
  try {
    return process.kill(pid, 0)
  } catch {
    return false
  }
}

describeRedis('on Redis', () => {
  const start = usePrograms()

  it('keeps the chat in the Redis at REDIS_URL', async () => {
    const redis = await startRedis()
    onTestFinished(redis.close)
    const first = start('main', { REDIS_URL: redis.url })
    await (await signUp(await first.url(), 'Ada')).say('lobby', 'kept')
    await first.kill('SIGTERM')
    expect(await first.exited).toBe(0)
    const bob = await signUp(await start('main', { REDIS_URL: redis.url }).url(), 'Bob')
    expect(await bob.history('lobby')).toMatchObject([{ text: 'kept' }])
  })

  describeChromium('the cluster demo', () => {
    const visit = useBrowser()

    it('has users of two hubs chat on when one is killed, and ends all its processes', async () => {
      const cluster = start('cluster')
      await cluster.waitFor(/ends them all/)
      const urls = cluster.output.match(/http:\S+/g)
      const pids = cluster.output.match(/(?<=process )\d+/g).map(Number)
      expect(pids.map(isRunning)).toEqual([true, true, true, true])
      const [ada, bob] = await Promise.all([visit(urls[0], 'Ada'), visit(urls[1], 'Bob')])
      await ada.say('before')
      await bob.sees('#messages .text', 'before')

      // The first hub has the service too.
      process.kill(pids[0], 'SIGKILL')
      await ada.say('during')
      await bob.sees('#messages .text', 'before', 'during')
      await bob.say('after')
      await ada.sees('#messages .text', 'before', 'during', 'after')
      await ada.sees('#people .name', 'Ada', 'Bob')

      await cluster.kill('SIGINT')
      expect(await cluster.exited).toBe(0)
      expect(pids.filter(isRunning)).toEqual([])
    })
  })
})
