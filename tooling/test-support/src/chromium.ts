import type { Browser } from 'playwright-core'
import { describeWith, findProgram } from './machine'

const program = process.env.CHROME_PATH || findProgram('chromium', 'chromium-browser', 'google-chrome')

export const describeChromium = describeWith(program)

export const launchChromium = async (): Promise<Browser> => {
  if (!program) throw new Error('Chromium is not on the PATH. Install it, or set CHROME_PATH.')
  const { chromium } = await import('playwright-core')
  return chromium.launch({
    executablePath: program,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
    ],
  })
}
