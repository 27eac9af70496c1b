import { launchChromium } from '@pathwire/test-support'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { PASSWORD } from './rig.fixture'

const plain = (text) => text.replace(/[\u2068\u2069]/g, '')

/** Gives a function that opens the chat as a new visitor. An uncaught error or a CSP violation fails the test. */
export const useBrowser = () => {
  let browser
  beforeAll(async () => {
    browser = await launchChromium()
  })
  afterAll(() => browser.close())

  return async (url, name?, options = {}) => {
    const context = await browser.newContext(options)
    const problems = []
    onTestFinished(async () => {
      await context.close()
      expect(problems).toEqual([])
    })
    await context.exposeFunction('reportProblem', (problem) => problems.push(problem))
    await context.addInitScript(() =>
      addEventListener('securitypolicyviolation', (event) =>
        reportProblem(`CSP: ${event.violatedDirective}`),
      ),
    )
    const page = await context.newPage()
    page.on('pageerror', (error) => problems.push(error))
    page.on(
      'dialog',
      (dialog) => (dialog.type() === 'confirm' || problems.push(dialog.message())) && dialog.accept(),
    )
    await page.goto(url)

    const texts = async (selector) => (await page.locator(selector).allTextContents()).map(plain)
    const visitor = {
      page,
      texts,
      /** Waits until these elements have just these texts. */
      sees: (selector, ...expected) => expect.poll(() => texts(selector), { interval: 50 }).toEqual(expected),
      press: (name) => page.getByRole('button', { name, exact: true }).click(),
      async say(text) {
        await page.fill('#text', text)
        await page.press('#text', 'Enter')
      },
      async enter(name, password = PASSWORD) {
        await page.fill('#login [name=name]', name)
        await page.fill('#password', password)
        await page.click('#login-submit')
      },
      async createRoom(name, isPrivate = false) {
        await visitor.press('New room')
        await page.getByLabel('Room name').fill(name)
        await page.getByLabel('Private').setChecked(isPrivate)
        await visitor.press('Create')
        await visitor.sees('#room-name', name)
      },
      openRoom: (name) => page.locator('nav li button', { hasText: name }).click(),
    }
    if (name) {
      await visitor.enter(name)
      await visitor.sees('#room-name', 'Lobby')
    }
    return visitor
  }
}
