import { structError } from './error'
import type { Member } from './member'
import { type Class, chainOf, flag, labelOf, lookUp, perObject } from './reflect'

const declarations = new WeakMap<object, { Class: Class; mixedIn: boolean }>()

/** A member that throws until a subclass replaces it. `mixedIn` says that a parent declares it, not the class. */
export const abstractMember = ({ Class, name, words }: Member, mixedIn: boolean): PropertyDescriptor => {
  const stub = () => {
    throw structError('ABSTRACT', `${labelOf(Class)}.${String(name)} is abstract; define it in a subclass.`)
  }
  declarations.set(flag(stub, words), { Class, mixedIn })
  return words.includes('implicit') ? { get: stub, set: stub } : { value: stub }
}

const missingFrom = perObject((Target) => {
  const { prototype } = Target as Class
  return [...new Set(chainOf(prototype).flatMap(Reflect.ownKeys))].flatMap((name) => {
    const descriptor = lookUp(prototype, name)
    const declared = declarations.get(descriptor?.get ?? descriptor?.value)
    const lacking = declared && (declared.mixedIn || declared.Class !== Target)
    return lacking ? [{ name, descriptor, Class: declared.Class }] : []
  })
})

/** Throws if a class has not implemented every abstract member of its parents. */
export const assertConcrete = (Target: Class): void => {
  const candidates = missingFrom(Target)
  if (!candidates.length) return
  // A member may have been assigned to the prototype since the first attempt.
  const names = candidates
    .filter(({ name, descriptor }) => {
      const now = lookUp(Target.prototype, name)
      return now?.value === descriptor?.value && now?.get === descriptor?.get
    })
    .map(({ name, Class }) => `${labelOf(Class)}.${String(name)}`)
  if (names.length) {
    throw structError(
      'ABSTRACT',
      `${labelOf(Target)} must define the abstract ${names.join(', ')} before new.`,
    )
  }
}
