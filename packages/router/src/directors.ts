import type { Plugin } from './types'

export const builtIns: Plugin[] = [
  {
    name: 'push',
    director: {
      answers: 'none',
      all: true,
      call: (handler, request) => handler.call(request, request.data, request),
    },
  },
  { name: 'pull', director: { answers: 'first', exclusive: true } },
  { name: 'collect', director: { answers: 'each', all: true } },
]
