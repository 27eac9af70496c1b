import { testTransport } from '@pathwire/testkit'
import { templateClient, templateServer } from './index'

testTransport('template', () => ({
  server: templateServer({ port: 0 }),
  client: ({ url }) => templateClient(url),
}))
