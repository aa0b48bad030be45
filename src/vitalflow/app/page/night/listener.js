// Passes a night's sound to the snoring detector, and keeps its session up to date.
import { startFlow } from "../engine.js";
import { inSixteenBits } from "../formats/sound.js";
import { Pieces } from "../pieces.js";
import { saveSession } from "../store.js";

/**
 * @typedef {object} Segment As the detector answers, with times from the session's start.
 * @property {number} start_s
 * @property {number} duration_s
 * @property {"unheard" | "none" | "simple" | "loud"} intensity
 * @property {number | null} contrast_db
 * @property {number | null} snores
 * @property {number} lost_s
 * @property {Float64Array} bout_starts_s
 * @property {Float64Array} bout_ends_s
 *
 * @typedef {{segments: Segment[], audio_hz: number | null}} NightResults
 * @typedef {import("../store.js").Session<NightResults>} Night
 */

export const LOUDNESS_HZ = 100;

export class Listener {
  #flow;
  #hz;
  #first; // the number of this listener's first sample, within the session
  #next;
  #settled;
  #audio = new Pieces("audio", Int16Array);
  #loudness = new Pieces("loudness", Float32Array);
  #squares = 0;
  #squareCount = 0;

  /**
   * Starts to listen so many seconds into a session, whose segments so far stay as they are.
   * @param {Night} session
   * @param {number} hz
   */
  static async start(session, hz, start_s = 0) {
    return new Listener(session, await startFlow("snore", { hz }), hz, start_s);
  }

  /**
   * @param {Night} session
   * @param {import("../engine.js").Flow<Segment>} flow
   * @param {number} hz
   * @param {number} start_s
   */
  constructor(session, flow, hz, start_s) {
    this.session = session;
    this.#flow = flow;
    this.#hz = hz;
    this.#first = Math.round(start_s * hz);
    this.#next = this.#first;
    this.#settled = [...session.results.segments];
  }

  get time_s() {
    return this.#next / this.#hz;
  }

  /** @param {Float32Array} samples */
  push(samples) {
    let heard = samples;
    if (this.session.results.audio_hz === this.#hz) {
      const kept = inSixteenBits(samples);
      this.#audio.add(this.#next, kept);
      heard = Float32Array.from(kept, (sample) => sample / 32768); // so that the export has the very same samples
    }
    if (this.session.source !== "file") this.#noteLoudness(heard);
    this.#settled.push(...this.#inSession(this.#flow.push(heard)));
    this.#next += samples.length;
  }

  /**
   * Says that nothing was heard until this time.
   * @param {number} time_s
   */
  skipTo(time_s) {
    const lost = Math.round(time_s * this.#hz) - this.#next;
    if (lost <= 0) return;
    this.#settled.push(...this.#inSession(this.#flow.gap(lost)));
    this.#next += lost;
  }

  /** Stores the night as it would be if it ended now. */
  async save() {
    this.session.results.segments = [...this.#settled, ...this.#inSession(this.#flow.peek())];
    this.session.duration_s = this.time_s;
    const pieces = [...this.#loudness.take(), ...this.#audio.take()];
    try {
      await saveSession(this.session, pieces);
    } catch (error) {
      await saveSession(this.session); // in a full store, the answers come before the sound
      throw error;
    }
  }

  /** @param {Segment[]} segments */
  #inSession(segments) {
    const shifted = (/** @type {number} */ time_s) => time_s + this.#first / this.#hz;
    return segments.map((segment) => ({
      ...segment,
      start_s: shifted(segment.start_s),
      bout_starts_s: segment.bout_starts_s.map(shifted),
      bout_ends_s: segment.bout_ends_s.map(shifted),
    }));
  }

  /**
   * Keeps the loudness of each hundredth of a second, which `vitalflow snore` can read, and nobody can listen to.
   * @param {Float32Array} samples
   */
  #noteLoudness(samples) {
    const frameAt = (/** @type {number} */ place) => Math.floor(((this.#next + place) * LOUDNESS_HZ) / this.#hz);
    const levels = [];
    let frame = frameAt(0);
    for (let place = 0; place < samples.length; place++) {
      this.#squares += samples[place] * samples[place];
      this.#squareCount++;
      if (frameAt(place + 1) === frame) continue;
      levels.push(Math.sqrt(this.#squares / this.#squareCount));
      this.#squares = 0;
      this.#squareCount = 0;
      frame++;
    }
    this.#loudness.add(frameAt(0), levels);
  }
}
