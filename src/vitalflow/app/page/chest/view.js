// Shows and plays a chest's two sounds.
import { inSixteenBits, wavOf } from "../formats/sound.js";
import { resultCard } from "../sessions.js";
import { chart, dots, line, pointsOn, timesOf } from "../shared/charts.js";
import { element } from "../shared/dom.js";
import { CHEST_DOUBTS, elapsed } from "../shared/words.js";
import { signalOf } from "../store.js";
import { figure, paragraph, remark, scroller } from "../ui.js";
import { LONGEST_S, PARTS_HZ } from "./parting.js";

const MEANING =
  "A network parts the two sounds, and some of each stays in the other. It does not judge murmurs, wheezes or any " +
  "disease. Use headphones: a phone's speaker cannot play sounds as deep as the heart's.";
const SHOWN_S = 4;
const DRAWN_EVERY = 2;

/** @param {Float64Array} samples */
const peakOf = (samples) => samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 1e-6);

/**
 * Some browsers play nothing slower than 8 kHz, so a sample is put between each two.
 * @param {string} name
 * @param {Float64Array} samples
 * @param {number} gain
 */
async function player(name, samples, gain) {
  const doubled = new Float32Array(2 * samples.length - 1);
  for (let at = 0; at < doubled.length; at++) doubled[at] = (samples[at >> 1] + samples[(at + 1) >> 1]) / 2;
  const src = URL.createObjectURL(await wavOf([{ first: 0, values: inSixteenBits(doubled, gain) }], 2 * PARTS_HZ));
  return element("audio", { controls: true, src, ariaLabel: `Listen to the ${name}` });
}

/**
 * @param {import("../ui.js").Screen} screen
 * @param {import("./parting.js").Chest} chest
 */
export async function chestView(screen, chest) {
  const [heart, lung] = await Promise.all([signalOf(chest.id, "heart"), signalOf(chest.id, "lung")]);
  const { heart_rate_bpm, doubt, s1_s, s2_s, is_cut } = chest.results;
  const gain = 0.9 / Math.max(peakOf(heart), peakOf(lung));
  const [heartBox, lungBox] = [element("div"), element("div")];
  const options = {
    height: 130,
    y: /** @type {[number, number]} */ ([-1, 1]),
    clock: (/** @type {number} */ s) => `${s} s`,
  };
  const drawHeart = chart(
    heartBox,
    "Heart",
    "",
    [line("heart", "alert"), dots("first sound", "ink"), dots("second", "accent")],
    options,
  );
  const drawLung = chart(lungBox, "Lungs", "", [line("lungs", "accent")], options);
  const draw = (/** @type {number} */ start_s) => {
    const waveOf = (/** @type {Float64Array} */ samples) => {
      const shown = [...samples.subarray(start_s * PARTS_HZ, (start_s + SHOWN_S) * PARTS_HZ)];
      return {
        start_s,
        fs: PARTS_HZ / DRAWN_EVERY,
        values: shown.filter((_, at) => at % DRAWN_EVERY === 0).map((sample) => gain * sample),
      };
    };
    const wave = waveOf(heart);
    drawHeart([timesOf(wave), wave.values, pointsOn(wave, s1_s), pointsOn(wave, s2_s)]);
    drawLung([timesOf(wave), waveOf(lung).values]);
  };
  const exported = (
    /** @type {string} */ label,
    /** @type {string} */ suffix,
    /** @type {Float64Array} */ samples,
  ) => ({
    label,
    suffix,
    content: () => wavOf([{ first: 0, values: Float32Array.from(samples) }], PARTS_HZ),
  });
  const whole = heart.map((sample, at) => sample + lung[at]);
  return resultCard(
    screen,
    chest,
    [
      exported("Whole sound as WAV", ".wav", whole),
      exported("Heart", "-heart.wav", heart),
      exported("Lungs", "-lung.wav", lung),
    ],
    heart_rate_bpm ? figure(heart_rate_bpm.toFixed(0), doubt ? "bpm, in doubt" : "bpm") : figure("No heart rate"),
    doubt && paragraph(CHEST_DOUBTS[doubt]),
    is_cut && remark(`Only the first ${LONGEST_S / 60} minutes were analysed.`),
    heartBox,
    await player("heart", heart, gain),
    lungBox,
    await player("lungs", lung, gain),
    scroller(chest.duration_s, SHOWN_S, elapsed, draw).root,
    remark(MEANING),
  );
}
