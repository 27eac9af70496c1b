import { describeChromium, tcpProxy, tempFolder } from '@pathwire/test-support'
import { expect, it, onTestFinished } from 'vitest'
import { useBrowser } from '../browser.fixture'
import { SECRET, usePrograms } from '../programs.fixture'
import { signUp } from '../rig.fixture'

describeChromium('the outbox', () => {
  const start = usePrograms()
  const visit = useBrowser()

  it('says that it is reconnecting, and sends what was typed meanwhile once', async () => {
    const url = await start('main').url()
    const proxy = await tcpProxy(Number(new URL(url).port))
    onTestFinished(proxy.close)
    const [ada, bob] = await Promise.all([visit(`http://127.0.0.1:${proxy.port}`, 'Ada'), signUp(url, 'Bob')])
    const stored = async () => (await bob.history('lobby')).map(({ text }) => text)

    // This one arrives, and the page never hears so.
    for (const connection of proxy.connections) connection.dropToClient = true
    await ada.say('one')
    await expect.poll(stored).toEqual(['one'])
    proxy.refusing = true
    proxy.cut()
    await ada.sees('#status', expect.stringMatching(/^Reconnecting/))
    await ada.say('two')
    await ada.say('three')
    await ada.sees('#outbox small', 'Sending…', 'Sending…', 'Sending…')

    proxy.refusing = false
    await ada.sees('#outbox li')
    await ada.sees('#messages .text', 'one', 'two', 'three')
    await ada.sees('#status', '')
    expect(await stored()).toEqual(['one', 'two', 'three'])

    // A page that is loaded anew has no session to resume, and knows only that its message was not confirmed.
    for (const connection of proxy.connections) connection.dropToClient = true
    await ada.say('four')
    await expect.poll(stored).toContain('four')
    proxy.refusing = true
    proxy.cut()
    await ada.page.goto('about:blank')
    proxy.refusing = false
    await ada.page.goBack()
    await ada.say('five')
    await ada.sees('#messages .body', 'one ', 'two ', 'three ', 'four ', 'five ')
  })

  it('waits for a service that is back later than its hub, and keeps a message through a reload', async () => {
    const settings = { PATHWIRE_SECRET: SECRET, PATHWIRE_DATA: tempFolder() }
    const hub = start('main hub', settings)
    const url = await hub.url()
    const startService = () => start('main service', { ...settings, PATHWIRE_HUBS: url })
    const service = startService()
    await service.waitFor(/connected/)
    const ada = await visit(url, 'Ada')

    await service.kill()
    await ada.say('without a service')
    await hub.kill()
    await ada.say('without a hub')
    await start('main hub', { ...settings, PORT: new URL(url).port }).url()
    await ada.sees('#status', 'Waiting for the chat service…')
    await ada.sees('#outbox small', 'Sending…', 'Sending…')
    await ada.page.reload()
    await ada.sees('#status', 'Waiting for the chat service…')

    startService()
    await ada.sees('#messages .text', 'without a service', 'without a hub')
    await ada.sees('#outbox li')
  })
})
