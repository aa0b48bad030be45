// The pulse wave, with each pulse's onset and notch.
import { chartWithGaps, sayGaps } from "./gaps.js";
import { counted, say, showAbsence } from "./parts.js";
import { dots, line, pointsOn, timesOf } from "./shared/charts.js";

const series = [line("pulse wave", "ink"), dots("onset", "good"), dots("notch", "alert")];
const draw = chartWithGaps("pulse-chart", "", series, { height: 300 });

/** @param {import("./messages.js").Frame} frame */
export function showPulse({ waves: { pulse: wave }, pulses, gaps }) {
  showAbsence("pulse", wave ? "" : "This source has no pulse wave.");
  if (!wave) return;
  const onsets_s = pulses.map((pulse) => pulse.onset_s);
  const notches_s = pulses.map((pulse) => pulse.notch_s).filter((time_s) => time_s !== null);
  say("pulse-text", `${counted(pulses.length, "pulse")} and ${counted(notches_s.length, "notch", "notches")} in view.`);
  sayGaps("pulse-gaps", gaps.pulse, "a pulse wave");
  draw([timesOf(wave), wave.values, pointsOn(wave, onsets_s), pointsOn(wave, notches_s)], gaps.pulse);
}
