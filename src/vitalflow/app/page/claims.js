// Tells which sessions are being recorded, in this tab or another. The browser drops a claim when its page goes.
import { Problem } from "./problem.js";

/** @typedef {import("./store.js").Session} Session */

const HANDOVER_MS = 1000; // a page that was just reloaded may still hold its claim

/**
 * Keeps every other tab from changing the session, until the function that it returns is called.
 * @param {Session} session
 * @returns {Promise<() => void>}
 */
export function claim(session) {
  return new Promise((resolve, reject) => {
    if (!navigator.locks) return resolve(() => {}); // such a page has no sensors either
    const hold = () => new Promise((release) => resolve(() => release(null)));
    navigator.locks
      .request(session.id, { signal: AbortSignal.timeout(HANDOVER_MS) }, hold)
      .catch(() => reject(new Problem("That is still being recorded, here or in another tab. Stop it there first.")));
  });
}

/** @param {Session} session */
export async function isClaimed(session) {
  const release = await claim(session).catch(() => null);
  release?.();
  return !release;
}

export async function isAnyClaimed() {
  return Boolean((await navigator.locks?.query())?.held?.length);
}

/**
 * @param {Session} session
 * @param {() => Promise<void>} work
 */
export async function whileClaiming(session, work) {
  const release = await claim(session);
  try {
    await work();
  } finally {
    release();
  }
}
