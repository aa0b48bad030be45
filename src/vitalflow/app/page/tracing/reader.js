// Passes an ECG to the beats, the rhythm and the stress, and keeps its session up to date.
import { breathe, startFlow } from "../engine.js";
import { Pieces } from "../pieces.js";
import { saveSession } from "../store.js";

/**
 * @typedef {{time_s: number, label: string}} Beat
 * @typedef {object} RhythmWindow
 * @property {number} start_s
 * @property {number} duration_s
 * @property {string} rhythm
 * @property {number | null} heart_rate_bpm
 * @property {string[]} findings
 * @property {boolean} has_lone_spikes
 * @typedef {object} Minute
 * @property {number} start_s
 * @property {number | null} stress_probability
 * @property {boolean} is_baseline
 * @property {boolean} is_against_baseline
 * @property {string | null} reason
 * @typedef {{hz: number, beats: Beat[], windows: RhythmWindow[], minutes: Minute[], remark: string}} EcgResults
 * @typedef {import("../store.js").Session<EcgResults>} Ecg
 * @typedef {{bytes?: Uint8Array, minutes?: number}} Rest A stored baseline, or how many first minutes are one.
 */

const STEPS = 1e6; // into which the range of samples that are not whole is divided
const TURN = 20_000; // samples between two pauses for the page

/** @type {(hz: number, remark?: string) => EcgResults} */
export const noResults = (hz, remark = "") => ({ hz, beats: [], windows: [], minutes: [], remark });

export class Reader {
  #beats;
  #rhythm;
  #stress;
  #signal = new Pieces("ecg", Float32Array);
  #count = 0;

  /**
   * @param {Ecg} ecg
   * @param {Rest} rest
   */
  static async start(ecg, rest) {
    const hz = Math.round(ecg.results.hz);
    const stress = await startFlow("stress", { hz, baseline_minutes: rest.minutes ?? 0 });
    if (rest.bytes) stress.load(rest.bytes);
    return new Reader(ecg, await startFlow("ectopy", { hz }), await startFlow("rhythm", { hz }), stress);
  }

  /**
   * @param {Ecg} ecg
   * @param {import("../engine.js").Flow<Beat>} beats
   * @param {import("../engine.js").Flow<RhythmWindow>} rhythm
   * @param {import("../engine.js").Flow<Minute>} stress
   */
  constructor(ecg, beats, rhythm, stress) {
    this.ecg = ecg;
    this.#beats = beats;
    this.#rhythm = rhythm;
    this.#stress = stress;
  }

  /** @param {ArrayLike<number>} samples Whole numbers. */
  push(samples) {
    this.#signal.add(this.#count, samples);
    this.#advance(samples.length, (flow) => flow.push(samples));
  }

  /** @param {number} lost With 0, the recording ends. */
  gap(lost) {
    this.#advance(lost, (flow) => flow.gap(lost));
  }

  /**
   * Reads a whole recording in any unit, with NaN in its gaps.
   * @param {Float64Array} samples
   * @param {(share: number) => void} onProgress
   */
  async readAll(samples, onProgress) {
    const known = samples.filter(Number.isFinite);
    const range = known.reduce((a, b) => Math.max(a, b)) - known.reduce((a, b) => Math.min(a, b));
    const gain = known.every(Number.isInteger) || !range ? 1 : STEPS / range;
    for (let first = 0, end = 0; first < samples.length; first = end) {
      const isLost = !Number.isFinite(samples[first]);
      while (end < Math.min(samples.length, first + TURN) && isLost !== Number.isFinite(samples[end])) end++;
      if (isLost) this.gap(end - first);
      else this.push(samples.subarray(first, end).map((sample) => Math.round(gain * (sample - known[0]))));
      onProgress(end / samples.length);
      await breathe();
    }
    this.gap(0);
  }

  /** The stress flow's baseline, for later recordings. */
  get baseline() {
    return this.#stress.save();
  }

  /** Returns the latest beats too, which may yet change. */
  beatsSoFar() {
    return [...this.ecg.results.beats, ...this.#beats.peek()];
  }

  save() {
    return saveSession(this.ecg, this.#signal.take());
  }

  /**
   * @param {number} count
   * @param {<Answer>(flow: import("../engine.js").Flow<Answer>) => Answer[]} step
   */
  #advance(count, step) {
    const { results } = this.ecg;
    const stretch = Math.round(results.hz) / results.hz; // the C takes only a whole rate
    for (const { time_s, label } of step(this.#beats)) results.beats.push({ time_s: time_s * stretch, label });
    for (const window of step(this.#rhythm)) {
      results.windows.push({ ...window, start_s: window.start_s * stretch, duration_s: window.duration_s * stretch });
    }
    for (const minute of step(this.#stress)) results.minutes.push({ ...minute, start_s: minute.start_s * stretch });
    this.#count += count;
    this.ecg.duration_s = this.#count / results.hz;
  }
}
