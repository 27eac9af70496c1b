import type { Chain, MatchOptions } from '@pathwire/collection'
import { PathwireError } from '@pathwire/core'
import { type Call, createListener, filterOf, type Host, type Listener } from './call'
import { callError } from './errors'
import { isAsyncIterable } from './input'
import { checkExtra } from './request'
import type { Director } from './types'

export const directorOf = ({ directors }: Host, type: string, expression?: string): Director => {
  const director = directors.get(type)
  if (director) return director
  const place = expression ? ` in ${JSON.stringify(expression)}` : ''
  throw new PathwireError(
    'BAD_ROUTE',
    `There is no route type "${type}"${place}. Use one of ${[...directors.keys()].join(', ')}, or first add it with use().`,
  )
}

/** A chain that cannot be built fails alone, in its turn, so that the others still run. */
const recover = (error: Error) => createListener('', () => error)

export const optionsFor = (call: Call, type: string, { all }: Director): MatchOptions<Listener> => ({
  type,
  tags: filterOf(call),
  where: call.where,
  all,
  recover,
})

/** The chains that a call runs. */
export const choose = (
  call: Call,
  type: string,
  director = directorOf(call.host, type),
): Chain<Listener>[] => {
  if (call.extra) checkExtra(call.extra)
  const offered = call.host.routes.match(call.path, optionsFor(call, type, director))
  const chains = director.choose ? director.choose(offered) : offered
  const isShared = chains.length > 1 && (director.answers ?? 'first') !== 'first'
  // A push hands over any object as it is, a socket included; only what can be read just once is refused.
  if (isShared && isAsyncIterable(call.data) && (director.answers === 'each' || 'next' in call.data)) {
    throw callError(
      call,
      'BAD_VALUE',
      'A streamed request has one reader, but several routes match. Send an array.',
    )
  }
  return chains
}
