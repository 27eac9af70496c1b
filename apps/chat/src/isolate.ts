/** Keeps a right-to-left name from reordering the sentence around it, where there is no element to do that. */
export const isolate = (name: string): string => `\u2068${name}\u2069`
