// The heart rate, with the person's usual range.
import { showAlerts } from "./alerts.js";
import { chartWithGaps, sayGaps } from "./gaps.js";
import { say } from "./parts.js";
import { line } from "./shared/charts.js";
import { byId, colour } from "./shared/dom.js";
import { elapsed } from "./shared/words.js";

/** @typedef {import("./messages.js").RatePoint} RatePoint */

const DASHED = { dash: [6, 4] };
// uPlot draws the dots while there is room for them, so that a rate between two gaps shows too.
const measured = line("heart rate", "ink", { points: { size: 4, fill: () => colour("ink") } });
const series = [measured, line("lowest usual", "accent", DASHED), line("highest usual", "accent", DASHED)];
const draw = chartWithGaps("rate-chart", "", series, { height: 280 });

/** @param {import("./messages.js").Frame} frame */
export function showRate(frame) {
  const gaps = frame.gaps.rate;
  say("rate-text", rateInWords(frame.rates.at(-1)));
  sayGaps("rate-gaps", gaps, "a heart rate");
  byId("rate-figure").hidden = frame.rates.length < 2;
  const points = brokenAt(gaps.latest, frame.rates);
  const column = (/** @type {number} */ index) => points.map((point) => point[index]);
  draw([points.map(([time_s]) => time_s), column(1), column(2), column(3)], gaps);
  showAlerts(frame);
}

/** @param {RatePoint | undefined} point */
function rateInWords(point) {
  if (!point) return "No heart rate yet. One that is worked out from a signal takes 10 to 15 s.";
  const [time_s, bpm, low_bpm, high_bpm] = point;
  if (bpm === null) return `No heart rate could be read at ${elapsed(time_s)}.`;
  const usual = low_bpm && high_bpm ? ` Usual for this activity: ${low_bpm.toFixed(0)} to ${high_bpm.toFixed(0)}.` : "";
  return `${bpm.toFixed(0)} beats a minute at ${elapsed(time_s)}.${usual}`;
}

/**
 * Puts an empty point into each gap, so that no line crosses a time for which a log has no rows.
 * @param {import("./messages.js").Gap[]} gaps
 * @param {RatePoint[]} points
 */
function brokenAt(gaps, points) {
  const shown = gaps.filter(([start_s]) => start_s >= points[0]?.[0]);
  const breaks = shown.map(([start_s, end_s]) => /** @type {RatePoint} */ ([(start_s + end_s) / 2, null, null, null]));
  return [...points, ...breaks].sort((one, other) => one[0] - other[0]);
}
