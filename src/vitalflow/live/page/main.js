// The connection and the tabs.
import "./marking.js";
import { forgetEarlierAlerts } from "./alerts.js";
import { showChest } from "./chest.js";
import { showStress } from "./minutes.js";
import { say, showAbsence } from "./parts.js";
import { showPulse } from "./pulse.js";
import { showRate } from "./rate.js";
import { earlierFrame, lookingBack, returnToNow, showControls } from "./replay.js";
import { byId } from "./shared/dom.js";
import { elapsed } from "./shared/words.js";
import { showEcg } from "./tracing.js";

/** @typedef {import("./messages.js").Frame} Frame */

const RETRY_MS = 1000;
/** @type {Record<string, (frame: Frame) => void>} */
const VIEWS = {
  pulse: showPulse,
  ecg: showEcg,
  stress: showStress,
  chest: showChest,
  rate: showRate,
  marking: ({ waves }) =>
    showAbsence("marking", waves.pulse ? "" : "Marking needs a pulse wave, and this source has none."),
};
const VIEW_OF_ROLE = { pulse: "pulse", ecg: "ecg", sound: "chest" };
/** @type {Frame | undefined} */
let newest;

/** @param {Frame} frame */
function chosenView({ waves }) {
  const wanted = location.hash.slice(1);
  if (Object.hasOwn(VIEWS, wanted)) return wanted;
  return Object.entries(VIEW_OF_ROLE).find(([role]) => waves[role])?.[1] ?? "rate";
}

function show() {
  if (!newest) return;
  const name = chosenView(newest);
  for (const view of Object.keys(VIEWS)) byId(`${view}-view`).hidden = view !== name;
  for (const link of byId("tabs").querySelectorAll("a")) link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  showControls(newest);
  VIEWS[name](earlierFrame() ?? newest);
}

/** @param {string} text */
function showStatus(text) {
  say("status", text);
  byId("status").className = text.includes("disconnected") ? "away" : "";
}

/** @param {Frame} frame */
function take(frame) {
  // Another server has other results, other pulses to mark, and perhaps another version of this page.
  if (newest && frame.session !== newest.session) return location.reload();
  const hasRestarted = newest && frame.restarts !== newest.restarts;
  newest = frame;
  byId("connected").hidden = false;
  byId("disconnected").hidden = true;
  say("source", frame.source);
  const length = frame.replay ? ` of ${elapsed(frame.replay.duration_s)}` : "";
  say("clock", `${elapsed(frame.time_s)}${length}`);
  say("problems", frame.problems.join(". "));
  showStatus(frame.status);
  if (hasRestarted) {
    forgetEarlierAlerts();
    returnToNow();
  }
  show();
}

function showDisconnected() {
  byId("connected").hidden = true;
  byId("disconnected").hidden = false;
  for (const id of ["source", "clock", "problems"]) say(id, "");
  showStatus("disconnected from vitalflow, trying again");
}

function connect() {
  const socket = new WebSocket(`ws://${location.host}/ws/frames`);
  socket.onmessage = (event) => {
    // Asking only once this frame is painted makes a slow browser skip frames instead of falling behind.
    requestAnimationFrame(() => socket.readyState === WebSocket.OPEN && socket.send("next"));
    take(JSON.parse(event.data));
  };
  socket.onclose = () => {
    showDisconnected();
    setTimeout(connect, RETRY_MS);
  };
}

addEventListener("hashchange", show);
addEventListener("resize", show);
lookingBack.addEventListener("change", show);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", show);
connect();
