// What several views are made of. Frames come ten times a second, so nothing is rewritten that has not changed:
// that would lose the focus, a selection or a tooltip, and make a screen reader repeat itself.
import { byId, fill } from "./shared/dom.js";
import { badge, legend, timeline } from "./shared/timeline.js";
import { elapsed } from "./shared/words.js";

/**
 * @typedef {import("./shared/timeline.js").Band} Band
 * @typedef {import("./shared/words.js").Term} Term
 */

/** @type {Map<string, string>} What each box was last built from, as JSON. */
const builtFrom = new Map();

/**
 * @param {string} id
 * @param {string} text
 */
export function say(id, text) {
  const box = byId(id);
  if (box.textContent !== text) box.textContent = text;
}

/**
 * Fills a box anew if the data that it shows have changed.
 * @param {string} id
 * @param {unknown} data
 * @param {() => import("./shared/dom.js").Child[]} build
 */
export function rebuild(id, data, build) {
  const json = JSON.stringify(data);
  if (builtFrom.get(id) === json) return;
  builtFrom.set(id, json);
  fill(byId(id), ...build());
}

/**
 * Shows a view's results, or in their place the reason why there are none.
 * @param {string} view
 * @param {string} reason Empty if there are results.
 */
export function showAbsence(view, reason) {
  say(`${view}-absence`, reason);
  byId(`${view}-results`).hidden = Boolean(reason);
}

/**
 * Greys a button out. Unlike a disabled one, it keeps the keyboard's focus.
 * @param {string} id
 * @param {boolean} isUsable
 */
export function offer(id, isUsable) {
  byId(id).ariaDisabled = String(!isUsable);
}

/**
 * @param {string} id
 * @param {() => void} action It is not called while the button is greyed out.
 */
export function onPress(id, action) {
  const button = byId(id);
  button.addEventListener("click", () => button.ariaDisabled === "true" || action());
}

/**
 * @param {string} id
 * @param {Term[]} terms
 */
export function showBadges(id, terms) {
  rebuild(id, terms, () => terms.map(badge));
}

/**
 * Draws answers along time, and says what each colour in it means.
 * @param {string} id
 * @param {string} title
 * @param {Band[]} bands
 */
export function showBands(id, title, bands) {
  rebuild(id, bands, () => {
    const last = bands.at(-1);
    if (!last) return [];
    return [timeline(title, bands, [bands[0].start_s, last.end_s], elapsed), legend(bands.map((band) => band.term))];
  });
}

/** @type {(count: number, one: string, several?: string) => string} */
export const counted = (count, one, several = `${one}s`) => `${count} ${count === 1 ? one : several}`;

/** @type {(start_s: number, end_s: number) => string} */
export const fromTo = (start_s, end_s) => `${elapsed(start_s)} to ${elapsed(end_s)}`;

/**
 * Writes a probability. It never says 0% or 100%, which no model knows.
 * @param {number} probability
 */
export function percent(probability) {
  const whole = Math.round(100 * probability);
  if (whole < 1) return "under 1%";
  return whole > 99 ? "over 99%" : `${whole}%`;
}
