// Each minute's stress, the robot that follows it, and what it was worked out from.
import { chartWithGaps, sayGaps } from "./gaps.js";
import { fromTo, percent, say, showAbsence, showBadges, showBands } from "./parts.js";
import { chart, line, timesOf } from "./shared/charts.js";
import { byId, colour } from "./shared/dom.js";
import { stressTerm } from "./shared/words.js";

/**
 * @typedef {import("./messages.js").Frame} Frame
 * @typedef {import("./messages.js").Minute} Minute
 */

const MINUTE_S = 60;
const DERIVED_BREATHING_FS = 4;
const SMALL = { height: 170 };
/** @type {import("./shared/charts.js").Options} */
const SHARE = { height: 170, y: [0, 1] };

/** @type {(label: string, tone: string) => import("uplot").Series} */
const dotted = (label, tone) => line(label, tone, { points: { show: true, fill: () => colour(tone) } });
const scores = [dotted("our model", "ink"), dotted("thesis: SVM", "accent"), dotted("thesis: fuzzy kNN", "notice")];
const drawScores = chartWithGaps("levels-chart", "Scores of stress", scores, SHARE);
const drawBreathing = chartWithGaps("breathing-chart", "Breathing", [line("breathing", "good")], SMALL);
const drawSpectrum = chart(byId("spectrum-chart"), "Swings of the heart rate", "Hz", [line("power", "accent")], SMALL);
const drawCoherence = chart(
  byId("coherence-chart"),
  "In step with breathing",
  "Hz",
  [line("coherence", "accent")],
  SHARE,
);

/** @param {Minute} minute */
function termOf(minute) {
  return stressTerm(minute.stress_probability, minute.is_baseline);
}

/** @param {Frame} frame */
export function showStress(frame) {
  const { waves, stress: minutes, feedback } = frame;
  showAbsence("stress", waves.ecg ? "" : "Stress needs an ECG, and this source has none.");
  if (!waves.ecg) return;
  const last = minutes.at(-1);
  byId("scene").setAttribute("class", feedback.state);
  showBadges("stress-level", last ? [termOf(last)] : []);
  const advice = frame.gathering_baseline ? "Rest for now: later minutes are compared with this one. " : "";
  const result = last ? minuteInWords(last, Boolean(waves.respiration)) : "The first answer comes after a minute.";
  say("stress-text", `${advice}${result} Robot: ${feedback.state}.`);
  sayGaps("stress-gaps", frame.gaps.ecg, "an ECG");
  const bands = minutes.map((one) => ({ start_s: one.start_s, end_s: one.start_s + MINUTE_S, term: termOf(one) }));
  showBands("stress-minutes", "The minutes so far, up to the last hour", bands);
  byId("stress-charts").hidden = !last;
  if (last) showCharts(frame, last);
}

/**
 * @param {Minute} minute
 * @param {boolean} isBreathingMeasured
 */
function minuteInWords({ start_s, stress_probability, breaths_per_min, is_baseline, reason }, isBreathingMeasured) {
  const time = fromTo(start_s, start_s + MINUTE_S);
  if (stress_probability === null) return `${time} could not be read: ${reason}.`;
  const score = is_baseline
    ? "It is taken as rest, so it does not move the robot."
    : `The model puts the chance of mental effort at ${percent(stress_probability)}.`;
  const origin = isBreathingMeasured ? "measured" : "estimated from the ECG";
  return `${time}. ${score} ${breaths_per_min?.toFixed(0)} breaths a minute, ${origin}.`;
}

/**
 * @param {Frame} frame
 * @param {Minute} last
 */
function showCharts({ waves, stress: minutes, spectra, gaps }, last) {
  const ends_s = minutes.map((minute) => minute.start_s + MINUTE_S);
  const ours = minutes.map((minute) => (minute.is_baseline ? null : minute.stress_probability));
  const svm = minutes.map((minute) => minute.svm);
  const fuzzyKnn = minutes.map((minute) => minute.fuzzy_knn);
  // The empty first point gives a single minute an axis.
  drawScores(
    [
      [minutes[0].start_s, ...ends_s],
      [null, ...ours],
      [null, ...svm],
      [null, ...fuzzyKnn],
    ],
    gaps.ecg,
  );
  const derived = { start_s: last.start_s, fs: DERIVED_BREATHING_FS, values: spectra.breathing ?? [] };
  const breathing = waves.respiration ?? derived;
  drawBreathing([timesOf(breathing), breathing.values], gaps.respiration);
  for (const id of ["spectrum-figure", "coherence-figure"]) byId(id).hidden = !spectra.hz;
  drawSpectrum([spectra.hz ?? [], spectra.power ?? []]);
  drawCoherence([spectra.hz ?? [], spectra.coherence ?? []]);
}
