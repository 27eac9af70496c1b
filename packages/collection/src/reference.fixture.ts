// The rules again, as plainly as they can be put: lists, no tree, nothing worked out ahead.
// A route is { id, tags, steps, segments, suffix }, and its params are named after their position.

const written = (segment, index) => (segment[0] === ':' ? `:p${index}${segment.slice(1)}` : segment)

export const expressionOf = ({ tags, steps, segments, suffix }) =>
  [
    ...Object.entries(tags).map(([name, value]) => (value === true ? `-${name}` : `-${name}=${value}`)),
    ...steps.map((step) => `/${step.join('/')} ->`),
    `/${segments.map(written).join('/')}/${suffix}`,
  ].join(' ')

const fits = (segment, text) =>
  segment[0] === ':' ? new RegExp(`^${segment.slice(1) || '.+'}$`).test(text) : segment === text

export const covers = ({ segments, suffix }, path) =>
  (suffix === '**' ? segments.length <= path.length : segments.length === path.length) &&
  segments.every((segment, index) => fits(segment, path[index]))

const paramsOf = ({ segments }, path) =>
  Object.fromEntries(
    segments.flatMap((segment, index) => (segment[0] === ':' ? [[`p${index}`, path[index]]] : [])),
  )

const rank = ({ segments }) =>
  segments.map((segment) => (segment === ':' ? 2 : segment[0] === ':' ? 1 : 0)).join('')
const priority = ({ tags }) => Number(tags.priority ?? 0)

const passes = ({ tags }, filter) =>
  tags.unfilterable ||
  Object.entries(filter).every(([name, wanted]) =>
    typeof wanted === 'boolean' ? name in tags === wanted : tags[name] === wanted,
  )

const endpoints = (routes, path, filter, all) => {
  const found = routes
    .filter((route) => !route.suffix && covers(route, path) && passes(route, filter))
    .sort((a, b) => rank(a).localeCompare(rank(b)))
  return found
    .filter((route) => all || rank(route) === rank(found[0]))
    .sort((a, b) => priority(b) - priority(a))
}

const compared = ({ tags }) =>
  Object.entries(tags).filter(
    ([name, value]) => !['priority', 'unfilterable'].includes(name) && value !== '*',
  )

const score = (mine, theirs) => {
  if (mine === theirs) return 3
  return theirs === undefined ? 1 : [mine, theirs].includes(true) ? 2 : 0
}

const guards = (routes, target, path) => {
  const matching = routes.filter((route) => route.suffix && covers(route, path))
  const accepted = matching.filter(
    (route) =>
      route.suffix !== '**' &&
      (route.tags.unfilterable || compared(route).every(([name, value]) => score(value, target.tags[name]))),
  )
  const greedy = matching
    .filter(({ suffix }) => suffix === '**')
    .sort((a, b) => a.segments.length - b.segments.length)
  for (const route of greedy.reverse()) {
    const known = [
      ...Object.entries(target.tags),
      ...accepted.flatMap(compared).filter(([name]) => !(name in target.tags)),
    ]
    const met = ([name, wanted]) =>
      known.some(([other, value]) => other === name && [true, value].includes(wanted))
    if (route.tags.unfilterable || compared(route).every(met)) accepted.unshift(route)
  }
  return accepted
}

export const referenceMatch = (routes, path, filter, all) =>
  endpoints(routes, path, filter, all).map((endpoint) => {
    const seen = new Set()
    const withSteps = (route, concrete, above) => {
      if (above.length > 50) throw new Error('cycle')
      const params = paramsOf(route, concrete)
      const fit = (step) =>
        compared(route).reduce((sum, [name, value]) => sum + score(value, step.tags[name]), 0)
      const steps = route.steps.flatMap((step) => {
        const stepPath = step.map((segment) => params[segment.slice(1)] ?? segment)
        const [best] = endpoints(routes, stepPath, {}).sort((a, b) => fit(b) - fit(a))
        if (!best) throw new Error('missing step')
        return guarded(best, stepPath, [...above, route])
      })
      return [...steps, { value: route.id, params }]
    }
    const guarded = (route, concrete, above) => [
      ...guards(routes, route, concrete).flatMap((guard) => {
        const key = JSON.stringify([guard.id, paramsOf(guard, concrete)])
        if (guard.suffix === '**' && (above.includes(guard) || seen.has(key))) return []
        seen.add(key)
        return withSteps(guard, concrete, above)
      }),
      ...withSteps(route, concrete, above),
    ]
    return guarded(endpoint, path, [])
  })
