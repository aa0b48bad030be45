// The monitor's alerts. A frame holds the latest, and earlier ones are fetched a page at a time.
import { ask } from "./api.js";
import { counted, offer, onPress, rebuild, say } from "./parts.js";
import { jumpTo } from "./replay.js";
import { byId, element } from "./shared/dom.js";
import { badge } from "./shared/timeline.js";
import { ALERTS, elapsed } from "./shared/words.js";

/**
 * @typedef {import("./messages.js").Alert} Alert
 * @typedef {import("./messages.js").Frame} Frame
 */

const PAGE = 20; // as many as the server sends
/** @type {{first: number, alerts: Alert[]} | undefined} */
let earlier;
/** @type {Frame} */
let frame;

export function forgetEarlierAlerts() {
  earlier = undefined;
}

/** Returns the alerts to list, and the number of the first from 0. */
function listed() {
  const latest = frame.alerts ?? [];
  return earlier ?? { first: frame.alert_count - latest.length, alerts: latest };
}

/** @param {Frame} shown */
export function showAlerts(shown) {
  frame = shown;
  const count = frame.alert_count;
  if (earlier && earlier.first + earlier.alerts.length >= count) earlier = undefined;
  const { first, alerts } = listed();
  const which = count > PAGE ? ` These are numbers ${first + 1} to ${first + alerts.length}, the newest first.` : "";
  say(
    "alerts-text",
    frame.alerts ? `${counted(count, "alert")} so far.${which}` : "Alerts are off. Start with --age to have them.",
  );
  byId("alert-pages").hidden = count <= PAGE;
  offer("older-alerts", first > 0);
  offer("newer-alerts", Boolean(earlier));
  rebuild("alerts", alerts, () => alerts.map(rowOf).reverse());
}

/** @param {Alert} alert */
function rowOf({ kind, start_s, raised_s, heart_rate_bpm }) {
  const term = ALERTS[kind];
  const since = start_s < raised_s ? ` It began at ${elapsed(start_s)}.` : "";
  const text = ` ${heart_rate_bpm.toFixed(0)} beats a minute at ${elapsed(raised_s)}. ${term.meaning}${since} `;
  const look = { ariaLabel: `Look at ${elapsed(raised_s)}`, onclick: () => jumpTo(raised_s) };
  return element("li", {}, element("span", {}, badge(term), text), frame.replay && element("button", look, "Look"));
}

/**
 * @param {number} first
 * @param {number} stop
 */
async function turnTo(first, stop) {
  /** @type {import("./messages.js").AlertPage | undefined} */
  const page = await ask(`api/alerts?first=${first}`, (problem) => say("alerts-text", problem));
  if (!page) return;
  earlier = { first: page.first, alerts: page.alerts.slice(0, stop - first) };
  showAlerts(frame);
}

onPress("older-alerts", () => {
  const { first } = listed();
  turnTo(Math.max(first - PAGE, 0), first);
});
onPress("newer-alerts", () => {
  const { first, alerts } = listed();
  const next = first + alerts.length;
  turnTo(next, next + PAGE);
});
