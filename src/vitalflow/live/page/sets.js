// Which sets of pulses a marker has done.
import { counted, offer, rebuild, say } from "./parts.js";
import { element } from "./shared/dom.js";

const SHOWN_SETS = 40; // a day has thousands

/**
 * Returns the number of the first set after this one that has unmarked pulses, going round. It is -1 without one.
 * @param {import("./messages.js").PulseSet} set
 */
export function nextUnfinished({ number, marked_counts, pulses }) {
  const isUnfinished = (/** @type {number} */ count) => count < pulses.length;
  const later = marked_counts.findIndex((count, other) => other > number && isUnfinished(count));
  return later >= 0 ? later : marked_counts.findIndex(isUnfinished);
}

/**
 * @param {import("./messages.js").PulseSet} set
 * @param {(number: number) => void} open
 */
export function showSets(set, open) {
  const { number: current, marked_counts: counts } = set;
  const size = set.pulses.length;
  const first = current - (current % SHOWN_SETS);
  const shown = counts.slice(first, first + SHOWN_SETS);
  const done = counts.filter((count) => count === size).length;
  const which = shown.length < counts.length ? ` Here are sets ${first + 1} to ${first + shown.length}.` : "";
  say("sets-text", `${done} of ${counted(counts.length, "set")} done.${which}`);
  offer("unfinished-set", done < counts.length);

  /** @type {(count: number, number: number) => HTMLElement} */
  const buttonOf = (count, number) => {
    const isDone = count === size;
    const properties = {
      className: isDone ? "done" : "",
      ariaLabel: `Set ${number + 1}: ${isDone ? "done" : `${count} of ${size} marked`}`,
      ariaCurrent: number === current ? "true" : null,
      onclick: () => open(number),
    };
    return element(
      "button",
      properties,
      String(number + 1),
      element("small", {}, isDone ? "done" : `${count}/${size}`),
    );
  };
  rebuild("sets", [current, shown], () => shown.map((count, index) => buttonOf(count, first + index)));
}
