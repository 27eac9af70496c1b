import { describeChromium } from '@pathwire/test-support'
import { expect, it } from 'vitest'
import { useBrowser } from '../browser.fixture'
import { usePrograms } from '../programs.fixture'
import { PASSWORD } from '../rig.fixture'

describeChromium('rooms', () => {
  const start = usePrograms()
  const visit = useBrowser()

  it('joins a public room, and invites to, mutes in and kicks from a private one', async () => {
    const url = await start('main').url()
    const [ada, bob] = await Promise.all([visit(url, 'Ada'), visit(url, 'Bob')])
    await ada.createRoom('Secret', true)
    await ada.createRoom('Café 1')
    await bob.sees('#others .name', 'Café 1')
    await bob.openRoom('Café 1')
    await ada.sees('#people .name', 'Ada', 'Bob')

    await ada.openRoom('Secret')
    await ada.sees('#room-name', 'Secret')
    await ada.page.getByLabel('Name to invite').fill('bob')
    await ada.press('Invite')
    await bob.sees('.toast .text', 'Ada invited you to Secret.')
    await bob.press('Open')
    await bob.sees('#messages .text', 'invited Bob')
    await bob.sees('#joined .badge', '', '', '')

    await ada.press('Mute')
    await bob.sees('#messages .text', 'invited Bob', 'muted Bob')
    await bob.say('let me speak')
    await bob.sees('#outbox small', 'Not sent. You may not do that in this room.')
    await bob.page.reload()
    await ada.press('Unmute')
    await bob.sees('#messages .text', 'invited Bob', 'muted Bob', 'unmuted Bob')
    await bob.press('Try again')
    await ada.sees('#messages li:last-child .text', 'let me speak')

    await ada.press('Kick')
    await bob.sees('.toast .text', 'You are no longer in Secret.')
    await bob.sees('#joined .name', 'Lobby', 'Café 1')
    await ada.sees('#people .name', 'Ada')
  })

  it('works by keyboard alone, from signing up to logging in again', async () => {
    const { page, sees } = await visit(await start('main').url())
    const { keyboard } = page
    const tabTo = async (selector, key = 'Tab') => {
      await page.locator(selector).waitFor()
      for (let count = 0; count < 30 && !(await page.locator(`${selector}:focus`).count()); count++)
        await keyboard.press(key)
      expect(await page.locator(`${selector}:focus`).count()).toBe(1)
    }
    const fillLogin = async () => {
      await tabTo('#login [name=name]')
      await keyboard.type('Ada')
      await keyboard.press('Tab')
      await keyboard.type(`${PASSWORD}\n`)
      await sees('#room-name', 'Lobby')
    }

    await fillLogin()
    await tabTo('[aria-label="New room"]', 'Shift+Tab')
    await keyboard.press('Enter')
    await keyboard.type('Den\n')
    await sees('#room-name', 'Den')
    await keyboard.type('one')
    await keyboard.press('Shift+Enter')
    await keyboard.type('two\n')
    await sees('#messages .text', 'one\ntwo')
    await tabTo('.edit', 'Shift+Tab')
    await keyboard.press('Enter')
    await keyboard.type('!\n')
    await sees('#messages .text', 'one\ntwo!')
    await page.locator('#editing').waitFor({ state: 'hidden' })
    await keyboard.type('/bot\n')
    await sees('#notes .text', 'I read 1 message here. Ada wrote 1.')

    await tabTo('[aria-label="Log out"]', 'Shift+Tab')
    await keyboard.press('Enter')
    await tabTo('#login [type=radio]:checked')
    await keyboard.press('ArrowRight')
    await sees('#login-submit', 'Log in')
    await fillLogin()
    await sees('#joined .name', 'Lobby', 'Den')
  })
})
