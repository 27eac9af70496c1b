import { type Path, PathwireError, shapeOf } from '@pathwire/core'
import type { ChangeKind, Limits, ValidatedKind } from '@pathwire/protocol'
import type { Roles } from '@pathwire/roles'
import { errorFrame, type Handlers } from '../calls/call'
import { orderOf } from '../calls/order'
import { object } from '../calls/permissions'
import { busAway, type Cluster } from '../cluster/cluster'
import { type Directory, isInForce, type Listener } from '../directory/directory'
import type { Logger } from '../log'
import type { Session } from '../sessions/session'
import type { Asks, Failure, Question } from './asks'
import type { Listening } from './listening'

/** The validators to choose from, for each pattern that must agree, broadest first. */
export type Plan = Listener[][]

export interface DataChange {
  kind: ChangeKind
  previous: string | undefined
}

export type Validation = ReturnType<typeof createValidation>

const kindOf = { message: 'validate message', request: 'validate request', data: 'validate data' } as const
const shape = (pattern: Path) => pattern.segments.map(shapeOf).join('/')

export const createValidation = (
  limits: Limits,
  log: Logger,
  roles: Roles,
  directory: Directory,
  cluster: Cluster,
  listening: Listening,
  asks: Asks,
) => {
  const noValidator = (problem: string, path: Path) =>
    new PathwireError('NO_VALIDATOR', `${problem} Is its service connected, with canValidate?`, {
      path: path.text,
    })

  const errorOf = (failure: Failure, path: Path, text?: string) => {
    if (failure === 'congested') return asks.congested()
    if (failure === 'failed')
      return new PathwireError('REJECTED', text || 'A validator rejected this.', { path: path.text })
    if (failure !== 'timeout') return noValidator('The validator was lost before it decided.', path)
    return new PathwireError(
      'TIMEOUT',
      `The validator did not decide in validationTimeoutMs (${limits.validationTimeoutMs}).`,
    )
  }

  /** Resolves to the correction, if there is one. */
  const consult = (validators: Listener[], question: Question) =>
    new Promise<string | undefined>((resolve, reject) => {
      const { path } = question
      const isEntitled = ({ endpoint }: Listener) => endpoint.access.can('canValidate', path)
      const validator = asks.choose(validators, (each) => isInForce(each) && isEntitled(each))
      if (!validator) return reject(cluster.isAvailable() ? errorOf('lost', path) : busAway())
      const askAnother = () =>
        consult(
          validators.filter((each) => each !== validator),
          question,
        )
      asks.start(validator, question, {
        // A validator that has lost its right meanwhile can let nothing through.
        answer: (correction) => resolve(isEntitled(validator) ? correction : askAnother()),
        fail: (failure, text) =>
          failure === 'declined' ? resolve(askAnother()) : reject(errorOf(failure, path, text)),
      })
    })

  const handlers: Pick<Handlers, 'onValidate'> = {
    onValidate(call, kind) {
      const { path, session } = call
      // Unlike a rule, a validator does not cover what is below it, so on a collection it would guard nothing.
      if (kind === 'data') object(path)
      const fields = { endpoint: session.id, pattern: path.text }
      if (!session.access.possible('canValidate', path)) {
        log.warn(fields, 'This validator will never be asked: its endpoint lacks canValidate there.')
      } else if (roles.skipsValidation(path)) {
        const message = 'This validator will never be asked: requiresValidation is false there.'
        log.warn(fields, message)
        session.push(errorFrame('error', 0, new PathwireError('BAD_CONFIG', message), path))
      }
      listening.listen(call, kindOf[kind])
    },
  }

  return {
    handlers,

    /** Who must agree, or undefined if nobody need. It throws `NO_VALIDATOR` if a required one is missing. */
    plan(kind: ValidatedKind, sender: Session, path: Path): Plan | undefined {
      const required = sender.access.validation(path)
      if (required === false) return undefined
      const groups = directory.match(kindOf[kind], path)
      if (!groups.length && !required) return undefined
      const plan = groups
        .map((group) => [...group].filter(({ endpoint }) => endpoint.access.can('canValidate', path)))
        .filter((group) => group.length)
        .reverse()
      if (
        typeof required === 'object' &&
        !plan.some(([first]) => first && shape(first.pattern) === shape(required))
      ) {
        throw noValidator(
          `This needs the validator of ${JSON.stringify(required.text)}, and none listens.`,
          path,
        )
      }
      if (required && !plan.length) throw noValidator('This needs a validator, and none listens.', path)
      return plan.length ? plan : undefined
    },

    /** Resolves to the value as corrected. A deletion has none. */
    async run(plan: Plan, sender: Session, path: Path, json: string | undefined, change?: DataChange) {
      const about = change ? [`"kind":"${change.kind}"`] : []
      if (change?.previous !== undefined) about.push(`"previous":${change.previous}`)
      let value = json
      const decided = orderOf(sender).judged.add(path)
      try {
        for (const validators of plan) {
          const details = `{${value === undefined ? about : [`"data":${value}`, ...about]}}`
          const timeoutMs = limits.validationTimeoutMs
          const corrected = await consult(validators, {
            key: 'canValidate',
            path,
            sender,
            details,
            timeoutMs,
          })
          if (corrected !== undefined && value === undefined) {
            throw errorOf(
              'failed',
              path,
              'A validator corrected a deletion, which can only be accepted or rejected.',
            )
          }
          value = corrected ?? value
        }
        return value
      } finally {
        decided()
      }
    },
  }
}
