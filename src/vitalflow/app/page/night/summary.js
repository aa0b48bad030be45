// A night's answers in the words and rows that the screen and the PDF share.
import { clockOf } from "../sessions.js";
import { lengthInWords, SNORING } from "../shared/words.js";

/**
 * @typedef {import("./listener.js").Night} Night
 * @typedef {import("./listener.js").Segment} Segment
 * @typedef {import("../shared/timeline.js").Band} Band
 */

export const MEANING =
  "Each five minutes count as snoring when bursts of sound recur in them at a breathing pace. It cannot tell whose " +
  "snoring it is, and does not detect pauses in breathing (apnoea). Loudness is against the room, not in true decibels.";
/** @type {import("../shared/words.js").Term} */
const PARTLY_HEARD = {
  name: "Partly heard",
  tone: "unknown",
  meaning: "No snoring in what was heard, but some time is missing.",
};
const LEAST_MISSED_S = 5; // less than this hides no snoring
const HEIGHTS = { unheard: 1, none: 0.15, simple: 0.6, loud: 1 };
const SAME_BOUT_S = 12; // the detector cuts a bout in two where its segments meet

/** @param {Segment} segment */
const termOf = ({ intensity, lost_s }) =>
  intensity === "none" && lost_s >= LEAST_MISSED_S ? PARTLY_HEARD : SNORING[intensity];

/**
 * Covers the whole night, so that time without a segment is there too, as not heard.
 * @param {Night} night
 * @returns {(Band & {segment?: Segment})[]}
 */
export function bandsOf(night) {
  const bands = [];
  let covered_s = 0;
  const coverUntil = (/** @type {number} */ end_s) => {
    if (end_s - covered_s >= 1) bands.push({ start_s: covered_s, end_s, term: SNORING.unheard, height: 1 });
  };
  for (const segment of night.results.segments) {
    coverUntil(segment.start_s);
    covered_s = segment.start_s + segment.duration_s;
    const term = termOf(segment);
    const height = term === PARTLY_HEARD ? 1 : HEIGHTS[segment.intensity];
    bands.push({ start_s: segment.start_s, end_s: covered_s, term, height, segment });
  }
  coverUntil(night.duration_s);
  return bands;
}

/**
 * @param {Night} night
 * @param {Segment["intensity"][]} intensities
 */
export function heardSeconds(night, intensities = ["none", "simple", "loud"]) {
  const segments = night.results.segments.filter((segment) => intensities.includes(segment.intensity));
  return segments.reduce((total, segment) => total + segment.duration_s - segment.lost_s, 0);
}

/** @param {Night} night */
export function boutsOf(night) {
  const bouts = /** @type {{start_s: number, end_s: number}[]} */ ([]);
  for (const { bout_starts_s, bout_ends_s } of night.results.segments) {
    bout_starts_s.forEach((start_s, number) => {
      const last = bouts.at(-1);
      if (last && !number && start_s - last.end_s < SAME_BOUT_S) last.end_s = bout_ends_s[number];
      else bouts.push({ start_s, end_s: bout_ends_s[number] });
    });
  }
  return bouts;
}

/**
 * @param {Night} night
 * @returns {[string, string][]}
 */
export function summaryRows(night) {
  const heard_s = heardSeconds(night);
  const snoring_s = heardSeconds(night, ["simple", "loud"]);
  const rows = /** @type {[string, string][]} */ ([["Length", lengthInWords(night.duration_s)]]);
  if (night.duration_s - heard_s >= 1) rows.push(["Not heard", lengthInWords(night.duration_s - heard_s)]);
  if (!heard_s)
    return [...rows, ["Snoring", "not known: it needs half a minute in which the microphone was not silent"]];
  const bouts = boutsOf(night);
  const inBouts_s = bouts.reduce((total, bout) => total + bout.end_s - bout.start_s, 0);
  return [
    ...rows,
    ["Snoring", `${lengthInWords(snoring_s)}, ${Math.round((100 * snoring_s) / heard_s)}% of what was heard`],
    ["Of that, loud", lengthInWords(heardSeconds(night, ["loud"]))],
    ["Bouts", bouts.length ? `${bouts.length}, lasting ${lengthInWords(inBouts_s)}` : "none"],
  ];
}

export const SEGMENT_HEADINGS = ["From", "Result", "Snores", "Above the room", "Not heard"];

/** @param {Night} night */
export function segmentRows(night) {
  return bandsOf(night).map(({ start_s, end_s, term, segment }) => {
    const missed_s = segment && segment.intensity !== "unheard" ? segment.lost_s : end_s - start_s;
    const contrast = segment?.contrast_db ? `${Math.round(segment.contrast_db)} dB` : "";
    return [
      clockOf(night)(start_s),
      term.name,
      String(segment?.snores || ""),
      contrast,
      missed_s >= 1 ? lengthInWords(missed_s) : "",
    ];
  });
}

export const BOUT_HEADINGS = ["From", "To", "Length"];

/** @param {Night} night */
export function boutRows(night) {
  const clock = clockOf(night);
  return boutsOf(night).map(({ start_s, end_s }) => [clock(start_s), clock(end_s), lengthInWords(end_s - start_s)]);
}
