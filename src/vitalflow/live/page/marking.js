// Marking: a person gives each pulse's notch without seeing the detector's.
import { ask } from "./api.js";
import { shade } from "./gaps.js";
import { onPress, say } from "./parts.js";
import { nextUnfinished, showSets } from "./sets.js";
import { chart, dots, line, pointsOn, timesOf } from "./shared/charts.js";
import { byId } from "./shared/dom.js";

/** @typedef {import("uplot")} Plot */

const STEP_S = 0.004; // of the line, for an arrow key
const STEPS_WITH_SHIFT = 10;
const MARGIN_S = 0.15; // shown on either side of the pulse
const SET_OPACITY = 0.08;
const PULSE_OPACITY = 0.16;

const nameField = /** @type {HTMLInputElement} */ (byId("marker"));
const work = byId("marking-work");
/** @type {import("./messages.js").PulseSet} */
let set;
let marker = "";
let current = 0; // the pulse's number in its set
let cursor_s = 0;
let isSaving = false;

const complain = (/** @type {string} */ problem) => say("marking-text", problem);

/** @param {Plot} plot */
function shadeCurrent(plot) {
  const { onset_s, end_s } = set.pulses[current];
  shade(plot, [onset_s, end_s], "accent", PULSE_OPACITY);
}

/** @param {Plot} plot */
function shadeSet(plot) {
  const last = set.pulses[set.pulses.length - 1];
  shade(plot, [set.pulses[0].onset_s, last.end_s], "accent", SET_OPACITY);
}

/** @param {Plot} plot */
function markOnClick(plot) {
  plot.over.addEventListener("click", (event) => mark(plot.posToVal(event.offsetX, "x")));
}

const series = () => [line("pulse wave", "ink"), dots("your mark", "alert")];
const drawSet = chart(byId("set-chart"), "", "seconds", series(), {
  height: 140,
  hooks: { drawClear: [shadeSet, shadeCurrent] },
});
const drawPulse = chart(byId("zoom-chart"), "", "seconds", series(), {
  height: 300,
  hooks: {
    drawClear: [shadeCurrent],
    draw: [(plot) => shade(plot, [cursor_s, cursor_s], "accent", 1)],
    init: [markOnClick],
  },
});

function draw() {
  const { wave, pulses } = set;
  const pulse = pulses[current];
  const times_s = timesOf(wave);
  const notches_s = pulses.map((one) => one.notch_s);
  const marks = pointsOn(wave, notches_s);
  const first = Math.round((pulse.onset_s - MARGIN_S - wave.start_s) * wave.fs);
  const stop = Math.round((pulse.end_s + MARGIN_S - wave.start_s) * wave.fs);
  drawSet([times_s, wave.values, marks]);
  drawPulse([times_s.slice(first, stop), wave.values.slice(first, stop), marks.slice(first, stop)]);

  const none = pulse.marked && pulse.notch_s === null ? " (no notch)" : "";
  const place = `Set ${set.number + 1} of ${set.sets}, pulse ${current + 1}${none}`;
  say("marking-text", `${place}: ${set.marked_counts[set.number]} of ${pulses.length} marked.`);
  showSets(set, load);
}

/** @param {number} index */
function goTo(index) {
  current = Math.min(Math.max(index, 0), set.pulses.length - 1);
  const pulse = set.pulses[current];
  cursor_s = pulse.notch_s ?? (pulse.onset_s + pulse.end_s) / 2;
  draw();
}

/** @param {number} number Of the set. The server counts on from the last to the first, and back. */
async function load(number) {
  const loaded = await ask(`api/pulses?${new URLSearchParams({ set: String(number), marker })}`, complain);
  if (!loaded) return;
  set = loaded;
  work.hidden = false;
  goTo(set.pulses.findIndex((pulse) => !pulse.marked));
  work.focus({ preventScroll: true });
}

/** @param {number | null} notch_s */
async function mark(notch_s) {
  if (isSaving) return; // a double click must not mark the next pulse too
  isSaving = true;
  const pulse = set.pulses[current];
  const isSaved = await ask("api/marks", complain, { marker, onset_s: pulse.onset_s, notch_s });
  isSaving = false;
  if (!isSaved || !set.pulses.includes(pulse)) return;
  Object.assign(pulse, { notch_s, marked: true });
  set.marked_counts[set.number] = set.pulses.filter((one) => one.marked).length;
  goTo(current + 1);
}

/** @param {number} steps */
function move(steps) {
  const { onset_s, end_s } = set.pulses[current];
  cursor_s = Math.min(Math.max(cursor_s + steps * STEP_S, onset_s + STEP_S), end_s - STEP_S);
  draw();
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const pressesButton = event.key === "Enter" && event.target instanceof HTMLButtonElement;
  if (event.ctrlKey || event.metaKey || event.altKey || pressesButton) return;
  const steps = event.shiftKey ? STEPS_WITH_SHIFT : 1;
  /** @type {Record<string, (() => void) | undefined>} */
  const actions = {
    arrowleft: () => move(-steps),
    arrowright: () => move(steps),
    enter: () => mark(cursor_s),
    n: () => mark(null),
    p: () => goTo(current - 1),
  };
  const action = actions[event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
}

nameField.value = localStorage.getItem("marker") ?? "";
byId("marker-form").addEventListener("submit", (event) => {
  event.preventDefault();
  marker = nameField.value;
  localStorage.setItem("marker", marker);
  work.hidden = true; // it shows the last marker's marks
  load(0);
});
onPress("previous", () => goTo(current - 1));
onPress("next", () => goTo(current + 1));
onPress("none", () => mark(null));
onPress("previous-set", () => load(set.number - 1));
onPress("next-set", () => load(set.number + 1));
onPress("unfinished-set", () => load(nextUnfinished(set)));
work.addEventListener("keydown", onKey);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => work.hidden || draw());
