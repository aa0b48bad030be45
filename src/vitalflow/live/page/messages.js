// The types of what the server sends. _messages.py describes each field.

/**
 * @typedef {import("./shared/charts.js").Wave} Wave
 * @typedef {[start_s: number, end_s: number]} Gap
 * @typedef {{count: number, latest: Gap[]}} Gaps
 * @typedef {[time_s: number, bpm: number | null, low_bpm: number | null, high_bpm: number | null]} RatePoint
 * @typedef {{start_s: number, raised_s: number, kind: string, heart_rate_bpm: number}} Alert
 * @typedef {{first: number, count: number, alerts: Alert[]}} AlertPage
 * @typedef {{duration_s: number, is_paused: boolean}} Replay
 * @typedef {{start_s: number, probability: number | null, decision: string, reason: string | null, leads: string}} Triage
 */

/**
 * @typedef {object} Rhythm
 * @property {number} start_s
 * @property {number} duration_s
 * @property {string} rhythm
 * @property {number | null} af_probability
 * @property {number | null} heart_rate_bpm
 * @property {boolean} send
 * @property {string[]} findings
 */

/**
 * @typedef {object} Minute
 * @property {number} start_s
 * @property {number | null} stress_probability
 * @property {number | null} breaths_per_min
 * @property {number | null} svm
 * @property {number | null} fuzzy_knn
 * @property {boolean} is_baseline
 * @property {string | null} reason
 */

/**
 * @typedef {object} Chest
 * @property {Wave} heart
 * @property {Wave} lung
 * @property {number[]} s1_s
 * @property {number[]} s2_s
 * @property {number | null} heart_rate_bpm
 * @property {string | null} doubt
 */

/**
 * @typedef {object} Frame
 * @property {string} source
 * @property {string} status
 * @property {string[]} problems
 * @property {string} session
 * @property {number} restarts
 * @property {Replay | null} replay
 * @property {number} time_s
 * @property {Record<string, Wave | undefined>} waves
 * @property {Chest | null} chest
 * @property {{onset_s: number, notch_s: number | null}[]} pulses
 * @property {number[]} beats_s
 * @property {string[]} beat_labels
 * @property {string | null} ecg_channel
 * @property {Triage[] | null} triage
 * @property {string | null} triage_note
 * @property {Rhythm[]} rhythm
 * @property {Minute[]} stress
 * @property {boolean} gathering_baseline
 * @property {{hz?: number[], power?: number[], coherence?: number[], breathing?: number[]}} spectra
 * @property {{state: string}} feedback
 * @property {RatePoint[]} rates
 * @property {Alert[] | null} alerts
 * @property {number} alert_count
 * @property {Record<string, Gaps>} gaps
 */

/**
 * @typedef {{onset_s: number, end_s: number, marked: boolean, notch_s: number | null}} PulseToMark
 * @typedef {{number: number, sets: number, marked_counts: number[], wave: Wave, pulses: PulseToMark[]}} PulseSet
 */

export {};
