export type { Bus, BusMember } from './bus'
export type { ClientTransport, Link, LinkEvents, Listening, Peer, ServerTransport } from './transport'
