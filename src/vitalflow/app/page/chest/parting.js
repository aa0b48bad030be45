// Passes a chest sound to the separation, and stores what comes out.
import { breathe, startFlow } from "../engine.js";
import { Pieces } from "../pieces.js";
import { Problem } from "../problem.js";
import { saveSession } from "../store.js";

/**
 * @typedef {object} Piece
 * @property {number} start_s
 * @property {Float64Array} heart
 * @property {Float64Array} lung
 * @property {number | null} s1_s
 * @property {number | null} s2_s
 * @property {number | null} heart_rate_bpm
 * @property {string | null} doubt
 *
 * @typedef {{heart_rate_bpm: number | null, doubt: string | null, s1_s: number[], s2_s: number[], is_cut: boolean}} ChestResults
 * @typedef {import("../store.js").Session<ChestResults>} Chest
 */

export const PARTS_HZ = 4000;
export const LONGEST_S = 600;
const SHORTEST_S = 1.5;
const FULL_SCALE = 2 ** 23;
const STEP_S = 5; // of sound between two pauses for the page
const SETTLED_S = 7.68; // from here on, an answer rests on as much sound as it ever will
const MANY = 0.4; // of the answers

/** @returns {ChestResults} */
export const noResults = () => ({ heart_rate_bpm: null, doubt: null, s1_s: [], s2_s: [], is_cut: false });

/**
 * @param {Chest} chest
 * @param {import("../formats/sound.js").Sound} sound
 * @param {(share: number) => void} onProgress
 */
export async function separate(chest, sound, onProgress) {
  if (sound.length < SHORTEST_S * sound.hz)
    throw new Problem("That is too short to hold a heartbeat. Ten seconds or more are best.");
  /** @type {import("../engine.js").Flow<Piece>} */
  const flow = await startFlow("separation", { hz: sound.hz });
  const length = Math.min(sound.length, LONGEST_S * sound.hz);
  /** @type {Piece[]} */
  const pieces = [];
  let read = 0;
  for await (const block of sound.blocks()) {
    for (let first = 0; first < block.length && read < length; first += STEP_S * sound.hz) {
      const step = block.subarray(first, first + Math.min(STEP_S * sound.hz, length - read));
      pieces.push(...flow.push(inWholeSteps(step)));
      read += step.length;
      onProgress(read / length);
      await breathe();
    }
    if (read === length) break;
  }
  pieces.push(...flow.end());

  const heart = new Pieces("heart", Float32Array);
  const lung = new Pieces("lung", Float32Array);
  for (const piece of pieces) {
    heart.add(
      Math.round(piece.start_s * PARTS_HZ),
      piece.heart.map((sample) => sample / FULL_SCALE),
    );
    lung.add(
      Math.round(piece.start_s * PARTS_HZ),
      piece.lung.map((sample) => sample / FULL_SCALE),
    );
  }
  const timesOf = (/** @type {"s1_s" | "s2_s"} */ sound) => pieces.flatMap((piece) => piece[sound] ?? []);
  chest.duration_s = length / sound.hz;
  chest.results = {
    ...usualAnswer(pieces),
    s1_s: timesOf("s1_s"),
    s2_s: timesOf("s2_s"),
    is_cut: length < sound.length,
  };
  await saveSession(chest, [...heart.take(), ...lung.take()]);
}

/** @param {Float32Array} samples */
function inWholeSteps(samples) {
  const steps = new Int32Array(samples.length);
  for (let i = 0; i < steps.length; i++) steps[i] = Math.round(samples[i] * FULL_SCALE);
  return steps;
}

/**
 * Each piece has the rate of the seconds before it. This picks the middle one, and a doubt that many have.
 * @param {Piece[]} pieces
 */
function usualAnswer(pieces) {
  const settled = pieces.filter((piece) => piece.start_s >= Math.min(SETTLED_S, pieces[pieces.length - 1].start_s));
  const middle = (/** @type {any[]} */ sorted) => sorted[sorted.length >> 1] ?? null;
  const rates = settled.flatMap((piece) => piece.heart_rate_bpm ?? []).sort((a, b) => a - b);
  const hasRate = 2 * rates.length > settled.length;
  const doubts = settled.filter((piece) => hasRate || !piece.heart_rate_bpm).flatMap((piece) => piece.doubt ?? []);
  const isDoubted = !hasRate || doubts.length > MANY * settled.length;
  return { heart_rate_bpm: hasRate ? middle(rates) : null, doubt: isDoubted ? middle(doubts.sort()) : null };
}
