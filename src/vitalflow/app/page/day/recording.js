// Follows a strap and the phone's motion, and shows the latest of both.
import { claim } from "../claims.js";
import { startFlow } from "../engine.js";
import { allowSleep, stayAwake } from "../sensors/awake.js";
import { openHeartRate } from "../sensors/bluetooth.js";
import { followMotion, GRAVITY, MOTION_HZ } from "../sensors/motion.js";
import { SAVING_EVERY_S } from "../sessions.js";
import { element, fill } from "../shared/dom.js";
import { badge } from "../shared/timeline.js";
import { ALERTS, LEVELS } from "../shared/words.js";
import { actions, card, figure, paragraph, remark } from "../ui.js";
import { alertsTable, rangesTable } from "./view.js";

const LEVEL_LASTS_S = 24; // three bursts, after which the activity is not known
const RATE_LASTS_S = 5;
const BUZZ_MS = [200, 100, 200];
const NO_MOTION =
  "No motion is measured, so nothing is learned. Allow motion sensors for this site, and carry the phone.";

/**
 * Starts to follow, and offers the button that stops it.
 * @param {import("../ui.js").Screen} screen
 * @param {() => Promise<import("./watcher.js").Watcher>} startWatcher
 * @param {(day: import("./watcher.js").Day) => Promise<void>} onEnd
 */
export async function recordDay(screen, startWatcher, onEnd) {
  /** @type {import("./watcher.js").Watcher | undefined} */
  let watcher;
  const now_s = () => (Date.now() - (watcher?.day.made_ms ?? 0)) / 1000;
  let rate = { bpm: 0, time_s: -Infinity };
  let burst = { level: /** @type {string | null} */ (null), time_s: 0 };
  const level = () => (now_s() - burst.time_s < LEVEL_LASTS_S ? burst.level : null);
  const latestAlert = element("p", { role: "alert" });

  const onRate = (/** @type {number} */ bpm) => {
    if (!watcher) return;
    rate = { bpm, time_s: now_s() };
    for (const { kind } of watcher.push(rate.time_s, bpm, level())) {
      fill(latestAlert, badge(ALERTS[kind]), ` ${ALERTS[kind].meaning}`);
      navigator.vibrate?.(BUZZ_MS);
    }
  };
  const onLink = (/** @type {boolean} */ isConnected) => {
    if (!isConnected) watcher?.gap();
    screen.say(isConnected ? "" : "The strap is out of reach. Trying again.");
  };
  const strap = await openHeartRate(onRate, onLink); // first, as the browser allows it only right after a tap

  /** @type {import("../engine.js").Flow<{level: string | null}>} */
  let activity;
  try {
    activity = await startFlow("activity", { hz: MOTION_HZ, per_g: GRAVITY });
    watcher = await startWatcher();
  } catch (error) {
    strap.close();
    throw error;
  }
  const started = watcher;
  const { day } = started;
  day.is_open = true;
  const release = await claim(day);
  const noteBursts = (/** @type {{level: string | null}[]} */ bursts) => {
    for (const { level } of bursts) burst = { level, time_s: now_s() };
  };
  const stopMotion = followMotion(
    (xyz) => noteBursts(activity.push(xyz)),
    (lost) => activity.gap(lost),
  );

  const latest = element("div");
  const tables = element("div");
  const show = () => {
    const bpm = now_s() - rate.time_s < RATE_LASTS_S ? rate.bpm : 0;
    const term = LEVELS[level() ?? "unknown"];
    const unmoved = now_s() < LEVEL_LASTS_S ? "The activity comes after about ten seconds." : NO_MOTION;
    fill(
      latest,
      bpm ? figure(String(bpm), "bpm") : figure("No rate", "Is the strap wet and snug?"),
      paragraph(badge(term)),
      remark(level() ? term.meaning : unmoved),
    );
    fill(tables, alertsTable(day), rangesTable(started.ranges));
  };
  const save = () => started.save().catch((error) => screen.complain(error));
  const timers = [setInterval(show, 1000), setInterval(save, 1000 * SAVING_EVERY_S)];
  document.addEventListener("visibilitychange", save);
  const stop = async () => {
    strap.close();
    stopMotion();
    for (const timer of timers) clearInterval(timer);
    document.removeEventListener("visibilitychange", save);
    allowSleep(day);
    day.is_open = false;
    await started.save().finally(release);
    await onEnd(day);
  };
  show();
  fill(screen.result);
  screen.offer(card(latest, latestAlert, actions(screen.button("Stop", stop, "main")), tables));
  screen.say(await stayAwake(day));
}
