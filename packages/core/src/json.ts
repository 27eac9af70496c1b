/** What travels on a path and what a store holds. */
export type Json = null | boolean | number | string | Json[] | { [key: string]: Json }
