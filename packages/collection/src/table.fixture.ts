import { expect } from 'vitest'
import { collection } from './index'

/** A collection in which each expression is its own value. */
export const table = (...expressions) => {
  const routes = collection()
  for (const expression of expressions) routes.add(expression, expression)
  return routes
}

export const valuesOf = (chains) => chains.map((chain) => chain.map(({ value }) => value))

export const badRoute = (text = '') =>
  expect.objectContaining({ code: 'BAD_ROUTE', message: expect.stringContaining(text) })
