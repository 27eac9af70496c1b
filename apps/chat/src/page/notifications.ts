import type { Listener } from '@pathwire/storm'
import { path, storm, user } from './connection'
import { $ } from './dom'
import { toast } from './toast'

// Browsers offer push only over HTTPS and on localhost.
const isOffered = 'serviceWorker' in navigator && 'PushManager' in window
const news = storm.path('/*/[*]/news')
let listener: Listener | undefined

/** The hub pushes only to users with no live listener, so the page has one just while it is seen. */
const holdBackPushes = () => {
  listener?.stop()
  if (user.name && !document.hidden) listener = news.onMessage(() => {})
}

const findSubscription = async () =>
  isOffered ? (await navigator.serviceWorker.getRegistration())?.pushManager.getSubscription() : undefined

const subscribe = async (subscription: PushSubscription) => {
  await news.subscribePush(subscription)
  $('#bell').ariaPressed = 'true'
}

export const startNotifications = async () => {
  holdBackPushes()
  $('#bell').hidden = !isOffered
  const subscription = await findSubscription()
  if (subscription) await subscribe(subscription)
}

export const stopNotifications = async () => {
  const subscription = await findSubscription()
  if (subscription) await Promise.all([news.unsubscribePush(subscription), subscription.unsubscribe()])
  $('#bell').ariaPressed = 'false'
}

path.open('/visibility').on('visibilitychange', holdBackPushes)

path.open('/notifications').click(async () => {
  if ($('#bell').ariaPressed === 'true') return stopNotifications()
  if ((await Notification.requestPermission()) !== 'granted')
    return toast('Your browser blocks notifications from this site.')
  await navigator.serviceWorker.register('/worker.js')
  const { pushManager } = await navigator.serviceWorker.ready
  await subscribe(
    await pushManager.subscribe({ userVisibleOnly: true, applicationServerKey: await storm.pushKey() }),
  )
})
