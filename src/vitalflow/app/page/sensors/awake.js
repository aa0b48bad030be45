// Keeps the screen on while anything records, since a locked phone gives a page no sensors.

/** @type {Set<object>} */
const recordings = new Set();
/** @type {WakeLockSentinel | undefined} */
let lock;

async function renew() {
  if (!recordings.size || document.hidden || (lock && !lock.released)) return;
  lock = await navigator.wakeLock?.request("screen").catch(() => undefined);
}

document.addEventListener("visibilitychange", renew); // hiding the page releases the lock
// Leaving the page ends a recording, so the browser asks first.
addEventListener("beforeunload", (event) => recordings.size && event.preventDefault());

/**
 * Returns what to tell the person if the screen cannot be kept on, and else nothing.
 * @param {object} recording
 */
export async function stayAwake(recording) {
  recordings.add(recording);
  await renew();
  return lock ? "" : "The app cannot keep the screen on. Switch the screen's timeout off in the phone's settings.";
}

/** @param {object} recording */
export function allowSleep(recording) {
  recordings.delete(recording);
  if (!recordings.size) lock?.release();
}
