import { type Call, outgoing, remoteOf } from './call'
import { choose } from './choose'
import { noRoute, toError } from './errors'
import { refuse, Whole } from './pull'
import { Run } from './run'
import type { CollectCallback, Collected } from './types'

interface Outcome {
  /** Its place among the chains; the remote's come after. */
  readonly index: number
  readonly error: Error | null
  readonly value?: unknown
}

/** Runs every chain and asks the remote. Outcomes are passed on as they come, once their total is known. */
const gather = (
  call: Call,
  type: string,
  hear: (outcome: Outcome, total: number) => void,
  none: () => void,
) => {
  const chains = choose(call, type)
  const remote = type === 'collect' ? remoteOf(call) : undefined
  let early: Outcome[] | undefined = remote && []
  let total = chains.length

  const arrive = (outcome: Outcome) => (early ? early.push(outcome) : hear(outcome, total))

  const complete = ({ values, errors }: Collected) => {
    const outcomes = early ?? []
    early = undefined
    for (const value of values) outcomes.push({ index: total++, error: null, value })
    for (const error of errors) outcomes.push({ index: total++, error })
    for (const outcome of outcomes) arrive(outcome)
    if (!total) none()
  }

  for (const [index, chain] of chains.entries()) {
    new Run(call, chain, new Whole((error, value) => arrive({ index, error, value }))).start()
  }
  if (remote) {
    new Promise<Collected>((resolve) => resolve(remote.collect(outgoing(call)))).then(complete, (thrown) =>
      complete({ values: [], errors: [toError(thrown)] }),
    )
  } else if (!total) none()
}

const collectEach = (call: Call, type: string, callback: CollectCallback): undefined => {
  const fail = (thrown: unknown) =>
    refuse(call, new Whole((error) => callback(error, undefined, 0, 0)), thrown)
  let heard = 0
  const hear = ({ error, value }: Outcome, total: number) => {
    try {
      callback(error, value, total - ++heard, total)
    } catch (thrown) {
      call.host.report(thrown)
    }
  }
  try {
    gather(call, type, hear, () => fail(noRoute(call, type)))
  } catch (thrown) {
    fail(thrown)
  }
}

const collectAll = (call: Call, type: string) =>
  new Promise<Collected>((resolve) => {
    const outcomes: Outcome[] = []
    const finish = () => {
      outcomes.sort((a, b) => a.index - b.index)
      resolve({
        values: outcomes.filter(({ error }) => !error).map(({ value }) => value),
        errors: outcomes.flatMap(({ error }) => error ?? []),
      })
    }
    gather(call, type, (outcome, total) => outcomes.push(outcome) === total && finish(), finish)
  })

export const collect = (
  call: Call,
  type: string,
  callback?: CollectCallback,
): Promise<Collected> | undefined => (callback ? collectEach(call, type, callback) : collectAll(call, type))
