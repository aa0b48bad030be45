// What all kinds of session have in common: a title, a clock, and files to take away.
import { element } from "./shared/dom.js";
import { elapsed } from "./shared/words.js";
import { actions, card } from "./ui.js";

/**
 * @typedef {import("./store.js").Session} Session
 * @typedef {{label: string, suffix: string, content: () => Promise<Blob> | Blob}} Export
 * @typedef {import("./ui.js").Screen} Screen
 */

export const SAVING_EVERY_S = 20;
const DOWNLOAD_MS = 60_000; // for which a download may still read its blob

/** @param {Session} session */
export function titleOf(session) {
  if (session.source !== "sensor") return session.name;
  return new Date(session.made_ms).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
}

/**
 * Returns a function that writes a time within the session: on the clock if a sensor gave it, and else from the start.
 * @param {Session} session
 * @returns {(seconds: number) => string}
 */
export function clockOf(session) {
  if (session.source !== "sensor") return elapsed;
  const toTheSecond = session.duration_s < 3600;
  return (seconds) => localTime(session.made_ms + 1000 * seconds).slice(11, toTheSecond ? 19 : 16);
}

/**
 * Writes a moment as this phone's clock shows it, in the form 2024-03-01T23:05:00.000.
 * @param {number} time_ms
 */
export function localTime(time_ms) {
  return new Date(time_ms - new Date(time_ms).getTimezoneOffset() * 60_000).toISOString().slice(0, -1);
}

/**
 * @param {Blob} content
 * @param {string} name
 */
export function download(content, name) {
  const address = URL.createObjectURL(content);
  element("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), DOWNLOAD_MS);
}

/**
 * Names a file by the session's kind and time alone, so that no name of the user's gets into it.
 * @param {Session} session
 * @param {string} suffix
 */
export function fileName(session, suffix) {
  return `${session.kind}-${localTime(session.made_ms).slice(0, 19).replaceAll(":", "")}${suffix}`;
}

/**
 * Frames a session's result with its title, and a button for each export.
 * @param {Screen} screen
 * @param {Session} session
 * @param {Export[]} exports
 * @param {import("./shared/dom.js").Child[]} content
 */
export function resultCard(screen, session, exports, ...content) {
  const answers = {
    label: "Answers as JSON",
    suffix: ".json",
    content: () =>
      new Blob([JSON.stringify(session, (_, value) => (ArrayBuffer.isView(value) ? Object.values(value) : value))]),
  };
  const buttons = [...exports, answers].map(({ label, suffix, content }) =>
    screen.button(label, async () => download(await content(), fileName(session, suffix))),
  );
  const exporting = element("details", {}, element("summary", {}, "Export"), actions(...buttons));
  const result = card(element("h2", { tabIndex: -1 }, titleOf(session)), ...content, exporting);
  result.dataset.session = session.id;
  return result;
}

/**
 * Takes a session's result off every screen.
 * @param {Session} session
 */
export function removeCardsOf(session) {
  for (const result of document.querySelectorAll("div")) {
    if (result.dataset.session === session.id) result.remove();
  }
}
