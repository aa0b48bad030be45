// Answers along time as coloured bands, and the legend that says what they mean.
import { element } from "./dom.js";

/**
 * @typedef {import("./words.js").Term} Term
 * @typedef {{start_s: number, end_s: number, term: Term, height?: number}} Band A height is from 0 to 1.
 */

/** @param {Term} term */
export function badge(term) {
  return element("strong", { className: `badge ${term.tone}` }, term.name);
}

/**
 * Lists terms with their colours and meanings, each once.
 * @param {Iterable<Term>} terms
 */
export function legend(terms) {
  const rows = [...new Set(terms)].flatMap((term) => [element("dt", {}, badge(term)), element("dd", {}, term.meaning)]);
  return element("dl", { className: "legend" }, ...rows);
}

/**
 * Draws bands between two times. What no band covers is hatched, as time without an answer.
 * @param {string} title
 * @param {Band[]} bands In order.
 * @param {[number, number]} span
 * @param {(seconds: number) => string} clock
 */
export function timeline(title, bands, [start_s, end_s], clock) {
  const percent = (/** @type {number} */ seconds) => `${(100 * seconds) / (end_s - start_s || 1)}%`;
  const runs = joined(bands);
  const described = runs.map((band) => `${clock(band.start_s)} to ${clock(band.end_s)}: ${band.term.name}`);
  const drawn = runs.map((band, number) => {
    const bar = element("i", { className: band.term.tone });
    bar.style.height = `${100 * (band.height ?? 1)}%`;
    const slot = element("span", { title: described[number] }, bar);
    slot.style.left = percent(band.start_s - start_s);
    slot.style.width = percent(band.end_s - band.start_s);
    return slot;
  });
  const track = element(
    "div",
    { className: "track", role: "img", ariaLabel: [title, ...described].join(". ") },
    ...drawn,
  );
  const ticks = [start_s, (start_s + end_s) / 2, end_s].map((seconds) => element("span", {}, clock(seconds)));
  const axis = element("div", { className: "axis", ariaHidden: "true" }, ...ticks);
  return element("figure", { className: "timeline" }, element("figcaption", {}, title), track, axis);
}

/**
 * Makes one band of like neighbours.
 * @param {Band[]} bands
 */
function joined(bands) {
  const runs = /** @type {Band[]} */ ([]);
  for (const band of bands) {
    const last = runs.at(-1);
    const goesOn = last && last.term === band.term && last.height === band.height && band.start_s - last.end_s < 0.5;
    if (goesOn) last.end_s = band.end_s;
    else runs.push({ ...band });
  }
  return runs;
}
