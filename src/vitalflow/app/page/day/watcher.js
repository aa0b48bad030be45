// Passes heart rates to the monitor, and keeps their session and the profile up to date.
import { startFlow } from "../engine.js";
import { Pieces } from "../pieces.js";
import { Problem } from "../problem.js";
import { saveSession } from "../store.js";
import { rangesOf, STATES } from "./profile.js";

/**
 * @typedef {{start_s: number, kind: string, heart_rate_bpm: number, level: string | null}} Alert
 * @typedef {object} DayResults
 * @property {number} age
 * @property {number} clock_s Its start on the local clock, in seconds since 1970. Other times count from there.
 * @property {Alert[]} alerts
 * @property {Record<string, number[]>} ranges
 * @typedef {import("../store.js").Session<DayResults>} Day
 * @typedef {import("./profile.js").Profile} Profile
 */

export const LOG_COLUMNS = 3; // the time, the rate, and the level's place in STATES or -1

export class Watcher {
  #monitor;
  #profile;
  #log = new Pieces("log", Float64Array);
  #rows = 0;

  /**
   * @param {Day} day
   * @param {Profile | undefined} profile
   */
  static async start(day, profile) {
    const monitor = await startFlow("monitor", { age: day.results.age, midnight_s: -day.results.clock_s });
    if (profile && !monitor.load(profile.bytes))
      throw new Problem("The stored profile is damaged. Import it again, or forget it.");
    return new Watcher(day, monitor, profile);
  }

  /**
   * @param {Day} day
   * @param {import("../engine.js").Flow<Alert>} monitor
   * @param {Profile | undefined} profile
   */
  constructor(day, monitor, profile) {
    this.day = day;
    this.#monitor = monitor;
    this.#profile = profile;
  }

  /**
   * Returns the alerts that this rate raises.
   * @param {number} time_s
   * @param {number} bpm
   * @param {string | null} level
   */
  push(time_s, bpm, level) {
    // A phone's clock can be set back, and the monitor's must not be.
    this.day.duration_s = Math.max(time_s, this.day.duration_s);
    const row = [this.day.duration_s, bpm, STATES.indexOf(level ?? "")];
    this.#log.add(LOG_COLUMNS * this.#rows++, row);
    const alerts = this.#monitor.push(row);
    this.day.results.alerts.push(...alerts);
    return alerts;
  }

  /** Says that the strap was away, so that this time does not count as out of range. */
  gap() {
    this.day.results.alerts.push(...this.#monitor.gap(1));
  }

  get ranges() {
    return rangesOf(this.#monitor);
  }

  /** Stores the session, and with it what has been learned, unless that was from a sample. */
  save() {
    const { day } = this;
    day.results.ranges = this.ranges;
    const { dated_spans = [], undated_logs = {} } = this.#profile ?? {};
    const span = [day.results.clock_s, day.results.clock_s + day.duration_s];
    const profile = { bytes: this.#monitor.save(), dated_spans: [...dated_spans, span], undated_logs };
    return saveSession(day, this.#log.take(), day.source === "sensor" ? { profile } : {});
  }
}
