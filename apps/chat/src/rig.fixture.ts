import { router } from '@pathwire/router'
import { createStorm } from '@pathwire/storm'
import { tempFolder } from '@pathwire/test-support'
import { wsClient } from '@pathwire/transport-ws'
import { onTestFinished } from 'vitest'
import { startServer } from './server/server'
import { readSettings } from './server/settings'
import { startService } from './service/service'

export const PASSWORD = 'correct horse'

/** The code of a call's failure, or its text if the service chose that. */
export const outcome = (call) =>
  call.then(
    () => 'done',
    ({ code, message }) => (/^(FAILED|REJECTED)$/.test(code) ? message : code),
  )

/** A client of one's own, as any user could write it. It logs in if it is told how. */
export const connect = async (url, how?, form?) => {
  const storm = createStorm(wsClient(`${url}/pathwire`))
  storm.onError(() => {})
  onTestFinished(() => storm.close())
  await storm.connect()
  const ask = (path, data?) => storm.path(path).sendRequest(data)
  let count = 0
  return {
    storm,
    ask,
    ...(how && (await ask(`/auth/${how}`, form))),
    command: (room, command, text = '') => ask(`/rooms/[${room}]/commands/${command}`, text),
    say: (room, text) => storm.path(`/rooms/[${room}]/messages/[${storm.id}-${++count}]`).setData({ text }),
    history: async (room) => [
      ...(await storm.pathCollection(`/rooms/[${room}]/messages`).queryJson().executeQuery()),
    ],
    rooms: async () =>
      [...(await storm.pathCollection('/rooms').queryJson().executeQuery())].map(({ name }) => name),
  }
}

export const signUp = (url, name) => connect(url, 'signup', { name, password: PASSWORD })

/** The hub and the service in this process, with a notifier that only notes its pushes. */
export const startChat = async (data = tempFolder()) => {
  const settings = readSettings([], { PORT: '0', PATHWIRE_DATA: data })
  const app = router()
  const pushes = []
  const server = await startServer(settings, app, {
    start: async () => 'key',
    check: (subscription) => subscription,
    async send({ endpoint }, { data }) {
      pushes.push(`${endpoint}: ${data.body.replace(/[\u2068\u2069]/g, '')}`)
      return 'sent'
    },
  })
  const service = createStorm(server.local)
  const close = () => server.close().then(() => service.close())
  onTestFinished(close)
  await startService(service, app, settings.secret)
  return {
    url: server.url,
    data,
    service,
    pushes,
    close,
    signUp: (...names) => Promise.all(names.map((name) => signUp(server.url, name))),
    resume: ({ token }) => connect(server.url, 'resume', { token }),
  }
}
