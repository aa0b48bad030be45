// Shows a day of heart rate.
import { resultCard } from "../sessions.js";
import { chart, line } from "../shared/charts.js";
import { element, table } from "../shared/dom.js";
import { legend, timeline } from "../shared/timeline.js";
import { ALERTS, LEVELS, lengthInWords } from "../shared/words.js";
import { signalOf } from "../store.js";
import { figure, folded, remark } from "../ui.js";
import { STATES } from "./profile.js";
import { LOG_COLUMNS } from "./watcher.js";

/** @typedef {import("./watcher.js").Day} Day */

export const MEANING =
  "An alert means that the rate was unusual for you or for your age. It is no diagnosis, and no alert does not mean " +
  "that all is well. The activity was learned from wrists, so a phone on the arm suits it best.";
const LONGEST_STEP_S = 150; // between two rates, beyond which the chart has a gap
const DAY_S = 86_400;

/** @type {(day: Day, seconds: number) => string} */
const moment = (day, seconds) => new Date(1000 * (day.results.clock_s + seconds)).toISOString().slice(0, -1);

/** @param {Record<string, number[]>} ranges */
export function rangesTable(ranges) {
  const inWords = (/** @type {number[]} */ range) =>
    range.length ? `${range.map(Math.round).join(" to ")} bpm` : "still learning";
  return table(
    "Usual rates",
    ["Activity", "Range"],
    STATES.map((state) => [LEVELS[state].name, inWords(ranges[state] ?? [])]),
  );
}

/** @param {Day} day */
function clockOf(day) {
  const weekday = (/** @type {number} */ seconds) =>
    new Date(`${moment(day, seconds)}Z`).toLocaleDateString([], { weekday: "short", timeZone: "UTC" });
  return (/** @type {number} */ seconds) => {
    const time = moment(day, seconds).slice(11, day.duration_s < 600 ? 19 : 16);
    return day.duration_s > DAY_S ? `${weekday(seconds)} ${time}` : time;
  };
}

/** @param {Day} day */
export function alertsTable(day) {
  const rows = day.results.alerts.map((alert) => [
    clockOf(day)(alert.start_s),
    ALERTS[alert.kind].name,
    `${Math.round(alert.heart_rate_bpm)} bpm`,
  ]);
  return rows.length > 0 && table("Alerts", ["From", "What", "Rate"], rows.reverse());
}

/**
 * @param {import("../ui.js").Screen} screen
 * @param {Day} day
 */
export async function dayView(screen, day) {
  const log = await signalOf(day.id, "log");
  const rows = Array.from({ length: log.length / LOG_COLUMNS }, (_, number) => {
    const [time_s, bpm, code] = log.subarray(LOG_COLUMNS * number);
    return { time_s, bpm, level: STATES[code] ?? "" };
  });
  const csv = () =>
    new Blob(["time,heart_rate,level\n", ...rows.map((row) => `${moment(day, row.time_s)},${row.bpm},${row.level}\n`)]);

  const bands = [];
  /** @type {[number[], (number | null)[]]} */
  const [times, rates] = [[], []];
  for (const [number, { time_s, bpm, level }] of rows.entries()) {
    const next_s = rows[number + 1]?.time_s ?? time_s;
    const isGap = next_s - time_s > LONGEST_STEP_S;
    bands.push({ start_s: time_s, end_s: isGap ? time_s : next_s, term: LEVELS[level || "unknown"] });
    times.push(...(isGap ? [time_s, time_s + 1] : [time_s]));
    rates.push(...(isGap ? [bpm || null, null] : [bpm || null]));
  }
  const box = element("div");
  chart(box, "Heart rate (bpm)", "", [line("heart rate", "accent")], { height: 190, clock: clockOf(day) })([
    times,
    rates,
  ]);

  const { alerts, ranges } = day.results;
  const headline = rates.some(Boolean)
    ? figure(alerts.length === 1 ? "1 alert" : `${alerts.length || "No"} alerts`, `in ${lengthInWords(day.duration_s)}`)
    : figure("No heart rate", "came from the strap");
  return resultCard(
    screen,
    day,
    [{ label: "Heart rates as CSV", suffix: ".csv", content: csv }],
    headline,
    rates.some(Boolean) && box,
    bands.length > 0 && timeline("Activity", bands, [0, day.duration_s], clockOf(day)),
    legend(bands.map((band) => band.term)),
    alertsTable(day),
    legend(alerts.map((alert) => ALERTS[alert.kind])),
    remark(MEANING),
    folded("Usual rates by then", rangesTable(ranges)),
  );
}
