import { expect, it, vi } from 'vitest'
import { connect, outcome, PASSWORD, startChat } from '../rig.fixture'
import { limitAttempts } from './attempts'

it('limits the attempts on an account and from an address, however often the guesser reconnects', async () => {
  const chat = await startChat()
  const guess = (name) => outcome(connect(chat.url, 'login', { name, password: PASSWORD }))
  for (let count = 0; count < 8; count++) expect(await guess(count % 2 ? 'ADA' : 'ada')).toMatch(/^Wrong/)
  expect(await guess('Ada')).toMatch(/^Too many attempts/)
  expect(await guess('Bob')).toMatch(/^Wrong/)

  await Promise.all(Array.from({ length: 20 }, () => guess('Ada')))
  expect(await guess('Bob')).toMatch(/^Too many attempts/)
  expect(await outcome(chat.signUp('Cy'))).toMatch(/^Too many attempts/)
})

it('allows attempts again after a minute', () => {
  vi.useFakeTimers()
  const mayTry = limitAttempts(2)
  expect([mayTry('a'), mayTry('a'), mayTry('a'), mayTry('b')]).toEqual([true, true, false, true])
  vi.advanceTimersByTime(60_000)
  expect(mayTry('a')).toBe(true)
  vi.useRealTimers()
})
