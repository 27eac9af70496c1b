import { expect, test } from 'vitest'
import { cases } from './cases.json'
import { collection } from './index'

// Cases without `corrected` are outputs recorded from dolce 0.0.14. The others are model-labelled corrections.
test.each(cases)('$name', ({ add, get, tags, chains, throws }) => {
  const lookUp = () => {
    const routes = collection()
    for (const [expression, value] of add) routes.add(expression, value)
    return routes
      .get(get, { tags })
      .chains.map((chain) => chain.map(({ value, params }) => ({ value, params })))
  }
  if (throws) expect(lookUp).toThrow(expect.objectContaining({ code: throws }))
  else expect(lookUp()).toEqual(chains)
})
