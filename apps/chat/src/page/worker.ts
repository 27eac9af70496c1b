import type { News } from '../contract'

interface WorkerEvent {
  data: { json(): { data: News } }
  notification: Notification
  waitUntil(work: Promise<unknown>): void
}

// TypeScript's types for workers cannot share a program with those of the DOM.
declare const self: {
  registration: ServiceWorkerRegistration
  clients: { openWindow(url: string): Promise<unknown> }
  addEventListener(type: 'push' | 'notificationclick', listener: (event: WorkerEvent) => void): void
}

self.addEventListener('push', (event) => {
  const { room, title, body } = event.data.json().data
  event.waitUntil(self.registration.showNotification(title, { body, tag: room, icon: '/icon.svg' }))
})

self.addEventListener('notificationclick', (event) => {
  event.notification.close()
  event.waitUntil(self.clients.openWindow(`/#${new URLSearchParams({ room: event.notification.tag })}`))
})
