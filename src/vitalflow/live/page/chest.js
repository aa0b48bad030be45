// A chest's sound, as that of the heart and that of the lungs.
import { chartWithGaps, sayGaps } from "./gaps.js";
import { say, showAbsence } from "./parts.js";
import { dots, line, pointsOn, timesOf } from "./shared/charts.js";

/** @type {import("./shared/charts.js").Options} */
const LOUDNESS = { height: 200, y: [-1, 1] };
const heartSeries = [line("heart", "alert"), dots("first sound", "ink"), dots("second sound", "accent")];
const drawHeart = chartWithGaps("heart-chart", "Heart", heartSeries, LOUDNESS);
const drawLungs = chartWithGaps("lung-chart", "Lungs", [line("lungs", "accent")], LOUDNESS);

/** @param {import("./messages.js").Frame} frame */
export function showChest({ waves, chest, gaps }) {
  const absence = waves.sound ? "The first sounds come after three seconds." : "This source has no chest sound.";
  showAbsence("chest", chest ? "" : absence);
  if (!chest) return;
  const { heart, lung, heart_rate_bpm, doubt } = chest;
  const rate = heart_rate_bpm && `${heart_rate_bpm.toFixed(0)} bpm.`;
  say("chest-text", [rate, doubt && `Note: ${doubt}.`].filter(Boolean).join(" "));
  sayGaps("chest-gaps", gaps.sound, "sound");
  drawHeart([timesOf(heart), heart.values, pointsOn(heart, chest.s1_s), pointsOn(heart, chest.s2_s)], gaps.sound);
  drawLungs([timesOf(lung), lung.values], gaps.sound);
}
