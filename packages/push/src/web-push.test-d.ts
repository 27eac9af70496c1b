import type { Notifier } from '@pathwire/hub'
import { expectTypeOf, it } from 'vitest'
import { webPush } from './index'

it("fits the hub's notifier", () => {
  expectTypeOf(webPush({ subject: 'mailto:ops@example.com' })).toExtend<Notifier>()
})
