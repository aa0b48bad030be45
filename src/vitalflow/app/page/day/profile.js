// What the monitor has learned, in the form of `vitalflow monitor --profile`. docs/monitor.md has the format.
import { startFlow } from "../engine.js";
import { Problem } from "../problem.js";

/**
 * @typedef {object} Profile
 * @property {Uint8Array<ArrayBuffer>} bytes As the C saves them.
 * @property {number[][]} dated_spans The times that it was learned from, so that the command learns none twice.
 * @property {Record<string, number>} undated_logs
 */

export const STATES = ["sleep", "rest", "moderate", "intense"];
const BYTES = 100;
const LARGEST_FILE = 5e6;
const ANY_AGE = 40; // a profile does not depend on it

/** @param {Profile} profile */
export function profileFile({ bytes, dated_spans, undated_logs }) {
  return new Blob([bytes, JSON.stringify({ dated_spans, undated_logs })]);
}

/** @param {Uint8Array} bytes */
function crc32(bytes) {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

/** @param {any} stored A profile as the command writes it in JSON. */
function packed(stored) {
  const bytes = new Uint8Array(BYTES);
  const view = new DataView(bytes.buffer);
  bytes.set(new TextEncoder().encode("VFMP"));
  view.setUint32(4, stored.format_version, true);
  view.setFloat64(8, stored.resting_bpm ?? 0, true);
  STATES.forEach((state, number) => {
    const { count, mean, squares } = stored.tallies[state];
    if (![count, mean, squares].every(Number.isFinite)) throw new TypeError();
    view.setUint32(16 + 20 * number, count, true);
    view.setFloat64(20 + 20 * number, mean, true);
    view.setFloat64(28 + 20 * number, squares, true);
  });
  view.setUint32(BYTES - 4, crc32(bytes.subarray(0, -4)), true);
  return bytes;
}

/**
 * @param {Blob} file
 * @returns {Promise<Profile>}
 */
export async function openProfile(file) {
  const content = new Uint8Array(await file.slice(0, LARGEST_FILE).arrayBuffer());
  const text = new TextDecoder().decode(content);
  const refusal = new Problem("That is no whole profile of vitalflow monitor. The one that the app has is unchanged.");
  let profile;
  try {
    const isPacked = text.startsWith("VFMP");
    const notes = isPacked ? new TextDecoder().decode(content.subarray(BYTES)) : text;
    const stored = notes.startsWith("{") ? JSON.parse(notes) : {};
    const bytes = isPacked ? content.slice(0, BYTES) : packed(stored);
    profile = { bytes, dated_spans: [...(stored.dated_spans ?? [])], undated_logs: stored.undated_logs ?? {} };
  } catch {
    throw refusal;
  }
  if (!(await startFlow("monitor", { age: ANY_AGE })).load(profile.bytes)) throw refusal;
  return profile;
}

/**
 * @param {import("../engine.js").Flow<unknown>} monitor
 * @returns {Record<string, number[]>} By state, the lowest and highest usual rate, or nothing.
 */
export function rangesOf(monitor) {
  const status = monitor.status();
  return Object.fromEntries(STATES.map((state) => [state, [...status[`usual_${state}_bpm`]]]));
}

/** @param {Profile | undefined} profile */
export async function rangesIn(profile) {
  const monitor = await startFlow("monitor", { age: ANY_AGE });
  if (profile) monitor.load(profile.bytes);
  return rangesOf(monitor);
}
