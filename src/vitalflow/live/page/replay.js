// A replay's controls. Pausing and restarting act on the server, for every tab. Looking back is this tab's alone.
import { ask } from "./api.js";
import { offer, onPress, say } from "./parts.js";
import { byId } from "./shared/dom.js";
import { elapsed } from "./shared/words.js";

/** @typedef {import("./messages.js").Frame} Frame */

const STEP_S = 5; // what a phone shows of an ECG
const slider = /** @type {HTMLInputElement} */ (byId("position"));
/** @type {Frame} The server's newest. */
let newest;
/** @type {number | undefined} The moment to look back at. */
let wanted_s;
/** @type {Frame | undefined} Its frame, or while that is fetched the one before. */
let earlier;
let isFetching = false;

/** Tells of each "change" of the frame to show. */
export const lookingBack = new EventTarget();
export const earlierFrame = () => earlier;
const complain = (/** @type {string} */ problem) => say("replay-problem", problem);

/** @param {Frame} frame */
export function showControls(frame) {
  newest = frame;
  const { replay, time_s, status } = frame;
  byId("replay").hidden = !replay;
  if (!replay) return;
  const shown_s = wanted_s ?? time_s;
  say("pause", replay.is_paused ? "Play" : "Pause");
  offer("pause", status !== "ended");
  offer("back", shown_s > 0);
  offer("forward", wanted_s !== undefined);
  slider.max = String(Math.ceil(replay.duration_s));
  slider.value = String(Math.ceil(shown_s));
  slider.ariaValueText = `${elapsed(shown_s)} of ${elapsed(replay.duration_s)}`;
  byId("looking-back").hidden = !earlier;
  say("looking-back-text", earlier ? `You are looking back at ${elapsed(earlier.time_s)}.` : "");
}

export function returnToNow() {
  wanted_s = undefined;
  earlier = undefined;
  lookingBack.dispatchEvent(new Event("change"));
}

/** @param {number} time_s */
function lookAt(time_s) {
  if (time_s >= newest.time_s) return returnToNow();
  wanted_s = Math.max(time_s, 0);
  if (!isFetching) fetchWanted();
}

/**
 * Looks back from elsewhere on the page, and brings the controls into view.
 * @param {number} time_s
 */
export function jumpTo(time_s) {
  slider.focus();
  lookAt(time_s);
}

/** Fetches one frame at a time, so that a dragged slider cannot pile up requests. */
async function fetchWanted() {
  isFetching = true;
  let fetched_s;
  while (wanted_s !== undefined && wanted_s !== fetched_s) {
    fetched_s = wanted_s;
    complain("");
    const frame = await ask(`api/frame?time_s=${fetched_s}`, complain);
    if (!frame) returnToNow();
    if (wanted_s !== undefined) earlier = frame;
    lookingBack.dispatchEvent(new Event("change"));
  }
  isFetching = false;
}

/** @param {"pause" | "play" | "restart"} action */
function steer(action) {
  complain("");
  ask("api/replay", complain, { action });
}

onPress("pause", () => steer(newest.replay?.is_paused ? "play" : "pause"));
onPress("restart", () => steer("restart"));
onPress("back", () => lookAt(Math.floor(wanted_s ?? newest.time_s) - STEP_S));
onPress("forward", () => lookAt((wanted_s ?? newest.time_s) + STEP_S));
onPress("now", () => {
  slider.focus(); // the button is about to vanish
  returnToNow();
});
slider.addEventListener("input", () => lookAt(slider.valueAsNumber));
