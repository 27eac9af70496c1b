import { describeChromium } from '@pathwire/test-support'
import { expect, it } from 'vitest'
import { useBrowser } from '../browser.fixture'
import { usePrograms } from '../programs.fixture'
import { signUp } from '../rig.fixture'

describeChromium('notifications', () => {
  const start = usePrograms()
  const visit = useBrowser()

  it('pushes only while the page is hidden, and the service worker shows it', async () => {
    const server = start('printed-push.fixture')
    const url = await server.url()
    const [ada, bob] = await Promise.all([
      visit(url, 'Ada', { permissions: ['notifications'] }),
      signUp(url, 'Bob'),
    ])
    const { page } = ada
    const devTools = await page.context().newCDPSession(page)
    const registered = new Promise((resolve) =>
      devTools.on(
        'ServiceWorker.workerRegistrationUpdated',
        ({ registrations: [first] }) => first && resolve(first),
      ),
    )
    await devTools.send('ServiceWorker.enable')

    // The real one would ask the browser's vendor.
    await page.evaluate(() => {
      PushManager.prototype.subscribe = async () => ({ endpoint: 'a device' })
    })
    await ada.press('Notifications')
    await page.locator('#bell[aria-pressed=true]').waitFor()

    const news = []
    await bob.storm.path('/rooms/[lobby]/news').onMessage(({ body }) => news.push(body)).ready
    await bob.say('lobby', 'seen')
    await expect.poll(() => news).toEqual(['seen'])
    await page.evaluate(() => {
      Object.defineProperty(document, 'hidden', { value: true })
      document.dispatchEvent(new Event('visibilitychange'))
    })
    // Once this has come back, the hub knows that the page has stopped listening.
    await ada.say('/who')
    await ada.sees('#notes .text', 'Here now: Ada')
    await bob.say('lobby', '<b>unseen</b>')

    const [, data] = await server.waitFor(/push (.*)\n/)
    const { registrationId } = await registered
    await devTools.send('ServiceWorker.deliverPushMessage', { origin: url, registrationId, data })
    const shown = () =>
      page.evaluate(async () =>
        (await (await navigator.serviceWorker.ready).getNotifications()).map(({ title, body, tag }) => [
          title,
          body,
          tag,
        ]),
      )
    await expect
      .poll(shown, { interval: 200 })
      .toEqual([['\u2068Bob\u2069 in \u2068Lobby\u2069', '<b>unseen</b>', 'lobby']])
  })
})
