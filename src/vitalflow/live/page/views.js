// One function per view, each drawing a whole frame.
import { BLUE, GREEN, INK, ORANGE, RED, byId, chart, dots, line, pointsOn, timesOf } from "./charts.js";

const say = (id, text) => { byId(id).textContent = text; };
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
const column = (rows, key) => rows.map((row) => row[key]);
export const clock = (seconds) => `${Math.floor(seconds / 3600)}:${new Date(seconds * 1000).toISOString().slice(14, 19)}`;

const pulseChart = chart("pulse-chart", "", "time (s)", [line("pulse", INK), dots("onset", GREEN), dots("notch", RED)], { height: 320 });

export function pulse({ waves, pulses }) {
  if (!waves.pulse) return say("pulse-text", "This source has no pulse wave.");
  const notches = pulses.filter((found) => found.notch_s !== null).length;
  say("pulse-text", `${pulses.length} pulses and ${notches} notches in view. Marks follow the wave by about five seconds.`);
  pulseChart([timesOf(waves.pulse), waves.pulse.values, ...["onset_s", "notch_s"].map((key) => pointsOn(waves.pulse, column(pulses, key)))]);
}

const ecgChart = chart("ecg-chart", "", "time (s)", [line("ECG", INK), dots("beat", RED)], { height: 320 });

const findingsOf = (w) => w.findings.map((name) => name.replace("_", " "));

function showRhythm(windows) {
  const last = windows.at(-1);
  Object.assign(byId("rhythm"), { textContent: last ? [last.rhythm, ...findingsOf(last)].join(", ") : "", className: `badge ${last?.rhythm ?? ""}` });
  byId("rhythms").replaceChildren(...windows.map((w) => element("span", { className: w.rhythm, title: `${clock(w.start_s)} ${[w.rhythm, ...findingsOf(w)].join(", ")}` })));
  if (!last) return say("rhythm-text", "The first rhythm comes after thirty seconds.");
  const chance = last.af_probability === null ? "" : `probability of fibrillation ${last.af_probability.toFixed(2)}, `;
  say("rhythm-text", `${clock(last.start_s)} to ${clock(last.start_s + last.duration_s)}: ${chance}${last.send ? "to be sent" : "need not be sent"}`);
}

export function ecg({ waves, beats_s, triage, rhythm }) {
  if (!waves.ecg) return say("ecg-text", "This source has no ECG.");
  showRhythm(rhythm);
  const last = triage?.at(-1);
  Object.assign(byId("decision"), { textContent: last?.decision ?? "", className: `badge ${last?.decision ?? ""}` });
  if (!triage) say("ecg-text", "Triage needs the ECG's unit: start with --unit.");
  else if (!last) say("ecg-text", "The first decision comes after ten seconds.");
  else say("ecg-text", `${clock(last.start_s)} to ${clock(last.start_s + 10)}: ${last.reason ?? `probability of abnormal ${last.probability.toFixed(2)}`}`);
  byId("decisions").replaceChildren(...(triage ?? []).map((w) => element("span", { className: w.decision, title: `${clock(w.start_s)} ${w.decision}` })));
  ecgChart([timesOf(waves.ecg), waves.ecg.values, pointsOn(waves.ecg, beats_s)]);
}

const LEVELS = { stress_probability: ["default", INK], svm: ["SVM", BLUE], fuzzy_knn: ["fuzzy kNN", ORANGE] };
const small = { height: 170 }, unit = { height: 170, y: [0, 1] };
const levelsChart = chart("levels-chart", "Stress level", "minute", Object.values(LEVELS).map(([label, colour]) => line(label, colour, { points: { show: true, fill: colour } })), unit);
const breathingChart = chart("breathing-chart", "Respiration", "time (s)", [line("respiration", GREEN)], small);
const spectrumChart = chart("spectrum-chart", "Heart-rate spectrum (bpm²/Hz)", "Hz", [line("power", BLUE)], small);
const coherenceChart = chart("coherence-chart", "Coherence of heart rate and respiration", "Hz", [line("coherence", RED)], unit);

export function stress({ waves, stress: minutes, spectra, feedback, gathering_baseline: resting }) {
  byId("scene").setAttribute("class", feedback.state);
  const last = minutes.at(-1);
  if (!waves.ecg) return say("stress-text", "Stress needs an ECG, and this source has none.");
  const advice = resting ? "Rest for now: later minutes are compared with this one. " : "";
  if (!last) say("stress-text", `${advice}The first level comes after a minute.`);
  else if (last.stress_probability === null) say("stress-text", `${advice}The last minute could not be read: ${last.reason}.`);
  else {
    const levels = Object.entries(LEVELS).map(([key, [label]]) => `${label} ${last[key].toFixed(2)}`).join(", ");
    const origin = waves.respiration ? "measured" : "derived from the ECG";
    say("stress-text", `${advice}Robot: ${feedback.state}. Levels: ${levels}. ${last.breaths_per_min.toFixed(0)} breaths a minute, ${origin}.`);
  }
  levelsChart([minutes.map((minute) => minute.start_s / 60 + 1), ...Object.keys(LEVELS).map((key) => column(minutes, key))]);
  const breathing = waves.respiration ?? { start_s: last?.start_s ?? 0, fs: 4, values: spectra.breathing ?? [] };
  breathingChart([timesOf(breathing), breathing.values]);
  spectrumChart([spectra.hz ?? [], spectra.power ?? []]);
  coherenceChart([spectra.hz ?? [], spectra.coherence ?? []]);
}

const loudness = { height: 200, y: [-1, 1] };
const heartChart = chart("heart-chart", "Heart", "time (s)", [line("heart", RED), dots("first sound", INK), dots("second sound", BLUE)], loudness);
const lungChart = chart("lung-chart", "Lungs", "time (s)", [line("lungs", BLUE)], loudness);

export function chest({ waves, chest: heard }) {
  if (!waves.sound) return say("chest-text", "This source has no chest sound.");
  if (!heard) return say("chest-text", "The first sounds come after three seconds.");
  const bpm = heard.heart_rate_bpm ? `${heard.heart_rate_bpm.toFixed(0)} bpm. ` : "";
  say("chest-text", heard.doubt ? `${bpm}Note: ${heard.doubt}.` : bpm);
  heartChart([timesOf(heard.heart), heard.heart.values, pointsOn(heard.heart, heard.s1_s), pointsOn(heard.heart, heard.s2_s)]);
  lungChart([timesOf(heard.lung), heard.lung.values]);
}

const edge = { dash: [6, 4] };
const rateChart = chart("rate-chart", "", "time (min)", [line("heart rate", INK), line("usual, low", BLUE, edge), line("usual, high", BLUE, edge)], { height: 300 });

export function rate({ rates, alerts }) {
  const bpm = rates.at(-1)?.[1];
  say("rate-text", `${bpm ? `${bpm.toFixed(0)} bpm.` : "No heart rate."} ${alerts ? `Alerts: ${alerts.length}.` : "For alerts, start with --age."}`);
  rateChart([rates.map((row) => row[0] / 60), ...[1, 2, 3].map((index) => column(rates, index))]);
  const text = (alert) => `${clock(alert.start_s)} ${alert.kind.replaceAll("_", " ")}, ${alert.heart_rate_bpm.toFixed(0)} bpm`;
  byId("alerts").replaceChildren(...(alerts ?? []).map((alert) => element("li", { textContent: text(alert) })).reverse());
}
