import { describeChromium, tempFolder } from '@pathwire/test-support'
import { expect, it } from 'vitest'
import { useBrowser } from '../browser.fixture'
import { usePrograms } from '../programs.fixture'
import { signUp } from '../rig.fixture'

describeChromium('chatting', () => {
  const start = usePrograms()
  const visit = useBrowser()

  it('has two users exchange any text, come and go, and find the history after a kill', async () => {
    const PATHWIRE_DATA = tempFolder()
    const server = start('main', { PATHWIRE_DATA })
    const url = await server.url()
    const ada = await visit(url, 'Ada')
    await ada.sees('#people .name', 'Ada')
    const sara = await visit(url, 'שרה')
    await ada.sees('#people .name', 'Ada', 'שרה')

    await sara.page.fill('#text', 'ש')
    await ada.sees('#typing', 'שרה is typing…')
    const texts = [
      '<img src=x onerror=alert(1)>',
      '👩‍👩‍👧 🎉',
      'مرحبا بالعالم!',
      '/usr/bin\n</p>',
      '\u2069\u202eevil',
    ]
    for (const [index, text] of texts.entries()) {
      await (index % 2 ? ada : sara).say(text)
      await ada.page.locator('#messages li').nth(index).waitFor()
    }
    const expectHistory = (visitor) =>
      expect.poll(() => visitor.page.locator('#messages .text').allTextContents()).toEqual(texts)
    await expectHistory(ada)
    await expectHistory(sara)
    await ada.sees('#messages .name', 'שרה', 'Ada', 'שרה', 'Ada', 'שרה')
    expect(await ada.page.locator('#messages img').count()).toBe(0)
    const directions = (all) => all.slice(0, 3).map((text) => getComputedStyle(text).direction)
    expect(await ada.page.locator('#messages .text').evaluateAll(directions)).toEqual(['ltr', 'ltr', 'rtl'])

    await sara.page.close()
    await ada.sees('#people .name', 'Ada')

    await server.kill()
    await start('main', { PATHWIRE_DATA, PORT: new URL(url).port }).url()
    await ada.page.reload()
    await expectHistory(ada)
  })

  it('counts unread messages, loads older ones on scroll, and edits and deletes', async () => {
    const url = await start('main').url()
    const [ada, bob] = await Promise.all([visit(url, 'Ada'), signUp(url, 'Bob')])
    await ada.createRoom('Den')
    const first = await bob.say('lobby', 'first')
    await ada.sees('#joined .badge', '1', '')
    await Promise.all(Array.from({ length: 109 }, (_, index) => bob.say('lobby', `message ${index}`)))
    await ada.sees('#joined .badge', '99+', '')

    await ada.openRoom('Lobby')
    const messages = ada.page.locator('#messages li')
    for (const count of [50, 100, 110]) {
      await expect.poll(() => messages.count()).toBe(count)
      await messages.first().evaluate(() => document.querySelector('#scroller').scrollBy(0, -100_000))
    }
    await ada.page.locator('#older').waitFor({ state: 'hidden' })
    await bob.storm.path(first.path).setData({ text: 'earliest' })
    await ada.sees('#messages li:first-child .body', 'earliest (edited)')

    await ada.say('tpyo')
    const own = messages.nth(110)
    await own.hover()
    await ada.press('Edit')
    expect(await ada.page.inputValue('#text')).toBe('tpyo')
    await ada.say('typo')
    await expect
      .poll(async () => (await bob.history('lobby')).at(-1))
      .toMatchObject({ text: 'typo', edited: true })
    await own.hover()
    await ada.press('Delete')
    await own.waitFor({ state: 'detached' })

    await ada.openRoom('Den')
    await ada.page.reload()
    await bob.say('lobby', 'one more')
    await ada.sees('#joined .badge', '1', '')
    expect(await ada.page.title()).toBe('(1) Pathwire chat')
  })
})
