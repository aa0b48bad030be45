// Time without a signal, in words and as shading.
import { counted, fromTo, say } from "./parts.js";
import { chart } from "./shared/charts.js";
import { byId, colour } from "./shared/dom.js";
import { elapsed, lengthInWords } from "./shared/words.js";

/** @typedef {import("./messages.js").Gaps} Gaps */

const LEAST_WIDTH_PX = 2; // so that one lost sample shows
const GAP_OPACITY = 0.35;

/**
 * Paints a chart between two times.
 * @param {import("uplot")} plot
 * @param {[number, number]} span
 * @param {string} tone
 * @param {number} opacity
 */
export function shade(plot, span, tone, opacity) {
  const { ctx: pen, bbox: area } = plot;
  const [left, right] = span.map((time_s) => plot.valToPos(time_s, "x", true));
  pen.save();
  pen.beginPath();
  pen.rect(area.left, area.top, area.width, area.height);
  pen.clip();
  pen.fillStyle = colour(tone);
  pen.globalAlpha = opacity;
  pen.fillRect(left, area.top, Math.max(right - left, LEAST_WIDTH_PX), area.height);
  pen.restore();
}

/**
 * Returns a function that draws columns along the clock, with their gaps shaded.
 * @param {string} id
 * @param {string} title
 * @param {import("uplot").Series[]} series
 * @param {import("./shared/charts.js").Options} options
 */
export function chartWithGaps(id, title, series, options) {
  /** @type {import("./messages.js").Gap[]} */
  let shaded = [];
  const shadeGaps = (/** @type {import("uplot")} */ plot) => {
    for (const gap of shaded) shade(plot, gap, "unknown", GAP_OPACITY);
  };
  const clock = (/** @type {number} */ time_s) => (time_s >= 0 ? elapsed(time_s) : "");
  const hooks = { drawClear: [shadeGaps] };
  const draw = chart(byId(id), title, "", series, { ...options, clock, hooks });
  return (/** @type {Parameters<typeof draw>[0]} */ columns, /** @type {Gaps | undefined} */ gaps) => {
    shaded = gaps?.latest ?? [];
    draw(columns);
  };
}

/**
 * @param {string} id
 * @param {Gaps} gaps
 * @param {string} lacking What a gap is without.
 */
export function sayGaps(id, { count, latest }, lacking) {
  const last = latest.at(-1);
  if (!last) return say(id, "");
  const [start_s, end_s] = last;
  const length = end_s - start_s < 1 ? "under 1 s" : lengthInWords(end_s - start_s);
  const total = `${counted(count, "gap")} without ${lacking} so far, shaded grey.`;
  say(id, `${total} The latest: ${fromTo(start_s, end_s)} (${length}). Nothing is known of that time.`);
}
