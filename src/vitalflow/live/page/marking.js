// Marking: a person gives each pulse's notch without seeing the detector's.
import { BLUE, INK, RED, byId, chart, dots, line, pointsOn, timesOf } from "./charts.js";

const STEP_S = 0.004, MARGIN_S = 0.15;
let set, marker, current = 0, cursor = 0, saving = false;

function band(plot, from, to, colour) {
  const [left, right] = [from, to].map((time) => plot.valToPos(time, "x", true));
  plot.ctx.save();
  plot.ctx.fillStyle = colour;
  plot.ctx.fillRect(left, plot.bbox.top, Math.max(right - left, 2), plot.bbox.height);
  plot.ctx.restore();
}

const shadeCurrent = (plot) => band(plot, set.pulses[current].onset_s, set.pulses[current].end_s, "#0072b222");
const shadeSet = (plot) => band(plot, set.pulses[0].onset_s, set.pulses.at(-1).end_s, "#0072b211");
const series = () => [line("pulse", INK), dots("your mark", RED)];
const setChart = chart("set-chart", "", "time (s)", series(), { height: 140, hooks: { drawClear: [shadeSet, shadeCurrent] } });
const zoomChart = chart("zoom-chart", "", "time (s)", series(), {
  height: 300,
  hooks: {
    drawClear: [shadeCurrent],
    draw: [(plot) => band(plot, cursor, cursor, BLUE)],
    init: [(plot) => plot.over.addEventListener("click", (event) => mark(plot.posToVal(event.offsetX, "x")))],
  },
});

function draw() {
  const { wave, pulses } = set, { onset_s, end_s } = pulses[current];
  const data = [timesOf(wave), wave.values, pointsOn(wave, pulses.map((pulse) => pulse.notch_s))];
  const [first, last] = [onset_s - MARGIN_S, end_s + MARGIN_S].map((time) => Math.round((time - wave.start_s) * wave.fs));
  setChart(data);
  zoomChart(data.map((column) => column.slice(first, last)));
  const done = pulses.filter((pulse) => pulse.marked).length;
  const none = pulses[current].marked && pulses[current].notch_s === null ? " (no notch)" : "";
  byId("marking-text").textContent = `Set ${set.number + 1} of ${set.sets}, pulse ${current + 1}${none}: ${done} of ${pulses.length} marked.`;
}

function goTo(index) {
  current = Math.min(Math.max(index, 0), set.pulses.length - 1);
  const pulse = set.pulses[current];
  cursor = pulse.notch_s ?? (pulse.onset_s + pulse.end_s) / 2;
  draw();
}

// The answer's JSON, or undefined after showing what went wrong.
async function ask(url, options) {
  try {
    const response = await fetch(url, options), answer = await response.json();
    if (response.ok) return answer;
    byId("marking-text").textContent = answer.error;
  } catch {
    byId("marking-text").textContent = "The server does not answer: nothing was saved.";
  }
}

async function load(number) {
  const loaded = await ask(`api/pulses?${new URLSearchParams({ set: number, marker })}`);
  if (!loaded) return;
  set = loaded;
  byId("marking-work").hidden = false;
  goTo(set.pulses.findIndex((pulse) => !pulse.marked));
  byId("marking-work").focus({ preventScroll: true });
}

async function mark(notch_s) {
  if (saving) return; // a double click must not mark the next pulse too
  saving = true;
  const pulse = set.pulses[current], body = JSON.stringify({ marker, onset_s: pulse.onset_s, notch_s });
  if (await ask("api/marks", { method: "POST", headers: { "Content-Type": "application/json" }, body })) {
    Object.assign(pulse, { notch_s, marked: true });
    goTo(current + 1);
  }
  saving = false;
}

function move(steps) {
  const { onset_s, end_s } = set.pulses[current];
  cursor = Math.min(Math.max(cursor + steps * STEP_S, onset_s + STEP_S), end_s - STEP_S);
  draw();
}

byId("marker").value = localStorage.marker ?? "";
byId("marker-form").onsubmit = (event) => {
  event.preventDefault();
  localStorage.marker = marker = byId("marker").value;
  load(0);
};
byId("previous").onclick = () => goTo(current - 1);
byId("next").onclick = () => goTo(current + 1);
byId("none").onclick = () => mark(null);
byId("next-set").onclick = () => load(set.number + 1);
byId("marking-work").onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || (event.key === "Enter" && event.target.tagName === "BUTTON")) return;
  const steps = event.shiftKey ? 10 : 1;
  const action = {
    arrowleft: () => move(-steps), arrowright: () => move(steps),
    enter: () => mark(cursor), n: () => mark(null), p: () => goTo(current - 1),
  }[event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
};
