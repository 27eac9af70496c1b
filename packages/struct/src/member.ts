import { badDefinition } from './error'
import type { Class } from './reflect'

/** One key of a definition: modifiers, then a name. */
export interface Member {
  key: string | symbol
  name: string | symbol
  words: string[]
  descriptor: PropertyDescriptor
  Class: Class
  /** Where it goes: the prototype, or the class if it is static. */
  home: object
}

export const accessorWords = ['explicit', 'implicit', 'bindable', 'setting']
export const builtInWords = ['static', 'override', 'abstract', ...accessorWords]

const readMember = (Class: Class, definition: object, key: string | symbol): Member => {
  const words = typeof key === 'string' ? key.trim().split(/\s+/) : []
  const name = words.pop() ?? key
  const isStatic = words.includes('static')
  if (name === '') throw badDefinition(key, 'needs a name')
  if (name === 'constructor') throw badDefinition(key, 'cannot be defined; name the constructor __construct')
  if (name === '_super' || name === (isStatic && 'prototype')) throw badDefinition(key, 'is a reserved name')
  const descriptor = Object.getOwnPropertyDescriptor(definition, key) ?? {}
  return { key, name, words, descriptor, Class, home: isStatic ? Class : Class.prototype }
}

/** The members of a definition, with those that share a name and a home together. */
export const groupsOf = (Class: Class, definition: object): [Member, ...Member[]][] => {
  const members = Reflect.ownKeys(definition).map((key) => readMember(Class, definition, key))
  return [Class, Class.prototype].flatMap((home) => {
    const groups = new Map<PropertyKey, [Member, ...Member[]]>()
    for (const member of members) {
      if (member.home === home)
        groups.set(member.name, [...(groups.get(member.name) ?? []), member] as [Member])
    }
    return [...groups.values()]
  })
}
