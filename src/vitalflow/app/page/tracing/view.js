// Shows an ECG: its rhythm, its strip with the beats, and its stress.
import { Problem } from "../problem.js";
import { resultCard, titleOf } from "../sessions.js";
import { element } from "../shared/dom.js";
import { strip } from "../shared/strip.js";
import { badge, legend, timeline } from "../shared/timeline.js";
import { BEATS, elapsed, FINDINGS, RHYTHMS, stressTerm } from "../shared/words.js";
import { keep, signalOf } from "../store.js";
import { actions, facts, figure, paragraph, remark, scroller } from "../ui.js";
import { noResults, Reader } from "./reader.js";

/**
 * @typedef {import("./reader.js").Ecg} Ecg
 * @typedef {import("../ui.js").Screen} Screen
 */

export const SHOWN_S = 5;
const MINUTE_S = 60;
const MEANING = "One lead shows the rhythm. It cannot show or rule out a heart attack.";
/** @type {import("../shared/words.js").Term} */
const LONE_SPIKES = {
  name: "Spikes without a beat",
  tone: "alert",
  meaning: "Narrow spikes have no heartbeat after them: a pacemaker that fails to drive the heart, or interference.",
};
const STRESS_MEANING = "This compares heartbeats, and not feelings. Exercise, coffee and illness move it too.";

/** @param {import("./reader.js").RhythmWindow[]} windows */
function meanRate(windows) {
  let beats = 0;
  let minutes = 0;
  for (const { heart_rate_bpm, duration_s } of windows) {
    if (heart_rate_bpm === null) continue;
    beats += (heart_rate_bpm * duration_s) / MINUTE_S;
    minutes += duration_s / MINUTE_S;
  }
  if (!minutes) return figure("No heart rate");
  return figure((beats / minutes).toFixed(0), windows.length > 1 ? "bpm on average" : "bpm");
}

/** @param {Ecg} ecg */
export function rhythmPart({ results: { windows }, duration_s }) {
  const rhythms = windows.map((window) => RHYTHMS[window.rhythm]);
  const findings = windows.flatMap((window) => window.findings).map((finding) => FINDINGS[finding]);
  const warnings = windows.some((window) => window.has_lone_spikes) ? [LONE_SPIKES] : [];
  const terms = [...new Set([...warnings, ...rhythms, ...findings])];
  const bands = windows.map(({ start_s, duration_s }, number) => ({
    start_s,
    end_s: start_s + duration_s,
    term: rhythms[number],
  }));
  return [
    meanRate(windows),
    !windows.length && paragraph("The rhythm needs about ten seconds without a break."),
    windows.length > 1 && timeline("Rhythm", bands, [0, duration_s], elapsed),
    legend(terms),
  ];
}

/** @param {Ecg} ecg */
export function stressPart({ results: { minutes }, duration_s }) {
  if (!minutes.length) return [remark("Stress needs a whole minute or more.")];
  const bands = minutes.map(({ start_s, stress_probability, is_baseline }) => ({
    start_s,
    end_s: start_s + MINUTE_S,
    term: stressTerm(stress_probability, is_baseline),
  }));
  const reasons = new Set(minutes.flatMap((minute) => minute.reason ?? []));
  const basis = minutes.some((minute) => minute.is_against_baseline)
    ? "It is judged against a rest."
    : "Without a rest of your own to compare with, about one minute in four is judged wrongly.";
  return [
    timeline("Stress", bands, [0, duration_s], elapsed),
    legend(bands.map((band) => band.term)),
    reasons.size > 0 && remark(`Why: ${[...reasons].join("; ")}.`),
    remark(`${STRESS_MEANING} ${basis}`),
  ];
}

/**
 * @param {Ecg} ecg
 * @param {Float64Array} samples
 */
function beatsPart({ results: { hz, beats }, duration_s }, samples) {
  const { canvas, draw } = strip();
  const slider = scroller(duration_s, SHOWN_S, elapsed, (start_s) => {
    const values = samples.subarray(Math.round(start_s * hz), Math.round((start_s + SHOWN_S) * hz));
    draw({ start_s, fs: hz, values }, beats, SHOWN_S);
  });
  const unusual = beats.filter((beat) => beat.label !== "N");
  const showNext = () => {
    const next = unusual.find((beat) => beat.time_s > slider.position() + SHOWN_S) ?? unusual[0];
    slider.moveTo(Math.floor(next.time_s - 1));
  };
  const counts = Object.entries(BEATS).flatMap(([label, term]) => {
    const count = beats.filter((beat) => beat.label === label).length;
    return count
      ? [
          element("dt", {}, badge({ ...term, name: `${label} · ${term.name}` }), ` ${count}`),
          element("dd", {}, term.meaning),
        ]
      : [];
  });
  return [
    canvas,
    slider.root,
    unusual.length > 0 && actions(element("button", { type: "button", onclick: showNext }, "Next unusual beat")),
    counts.length ? element("dl", { className: "legend" }, ...counts) : facts([["Beats", "none were found"]]),
  ];
}

/**
 * @param {Screen} screen
 * @param {Ecg} ecg
 * @param {Float64Array} samples
 */
async function keepAsRest(screen, ecg, samples) {
  const again = { ...ecg, results: noResults(ecg.results.hz) };
  const reader = await Reader.start(again, { minutes: ecg.results.minutes.length });
  await reader.readAll(samples, (share) => screen.showProgress(share));
  if (again.results.minutes.every((minute) => minute.reason))
    throw new Problem("No minute of this ECG is clean enough to be your rest.");
  await keep("rest", { bytes: reader.baseline, title: titleOf(ecg) });
  dispatchEvent(new Event("rest"));
}

/**
 * @param {Screen} screen
 * @param {Ecg} ecg
 */
export async function ecgView(screen, ecg) {
  const samples = await signalOf(ecg.id, "ecg");
  const csv = () => {
    const rows = Array.from(
      samples,
      (sample, number) => `${(number / ecg.results.hz).toFixed(6)},${Number.isNaN(sample) ? "" : sample}\n`,
    );
    return new Blob([`time_s,ECG\n${rows.join("")}`]);
  };
  const kept = element("p", { role: "status" });
  const useAsRest = screen.button("Use this as my rest", async () => {
    await keepAsRest(screen, ecg, samples);
    kept.textContent = "Later ECGs are compared with this one.";
  });
  return resultCard(
    screen,
    ecg,
    [{ label: "ECG as CSV", suffix: ".csv", content: csv }],
    ecg.results.remark && remark(ecg.results.remark),
    ...rhythmPart(ecg),
    ...beatsPart(ecg, samples),
    remark(MEANING),
    ...stressPart(ecg),
    ecg.results.minutes.length > 0 && ecg.source !== "sample" && actions(useAsRest),
    kept,
  );
}
