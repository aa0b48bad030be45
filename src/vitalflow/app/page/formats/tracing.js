// Reads the first ECG of a watch's export, an EDF file or a table with times.
import { Problem } from "../problem.js";

/**
 * @typedef {object} Ecg
 * @property {number} hz
 * @property {Float64Array} samples NaN where they were lost.
 * @property {string} [remark] What was left out.
 */

const LARGEST_BYTES = 100e6;
const MOST_SAMPLES = 30e6;
const FITBIT_HZ = 250;
const APPLE_HEADER_LINES = 20;
const SLOWEST_HZ = 99;
const FASTEST_HZ = 4000;
const ECG_NAME = /ecg|ekg|^lead|^(ml)?i{1,3}$|^v[1-6]$/i;
const UNKNOWN =
  "That is no ECG that the app knows. It opens Apple Watch, Withings and Fitbit exports (unzip them first), Kardia's " +
  "ATC, EDF, and tables with a column of times and one named ECG. The vitalflow command reads more.";

/**
 * @param {Blob} file
 * @returns {Promise<Ecg>}
 */
export async function openEcg(file) {
  if (file.size > LARGEST_BYTES)
    throw new Problem("That file is too large for the app. Use the vitalflow command on a computer.");
  const bytes = new Uint8Array(await file.arrayBuffer());
  const ecg = inBytes(bytes) ?? inText(new TextDecoder().decode(bytes).split(/\r\n?|\n/));
  if (!ecg) throw new Problem(UNKNOWN);
  if (!(ecg.hz > 0) || !ecg.samples.some(Number.isFinite))
    throw new Problem("That ECG is damaged or empty. Export it again.");
  return ecg;
}

/** @param {Uint8Array} bytes */
function inBytes(bytes) {
  const text = (/** @type {number} */ at, /** @type {number} */ length) =>
    String.fromCharCode(...bytes.subarray(at, at + length));
  const view = new DataView(bytes.buffer);
  try {
    if (text(0, 8) === "0       ") return edf(view, text);
    return text(0, 5) === "ALIVE" ? kardia(view, text) : null;
  } catch (error) {
    throw error instanceof RangeError ? new Problem("That file is cut short or damaged. Export it again.") : error;
  }
}

/**
 * @param {DataView} view
 * @param {(at: number, length: number) => string} text
 * @returns {Ecg}
 */
function edf(view, text) {
  const count = Number(text(252, 4));
  if (!(count > 0 && view.byteLength > 256 * (count + 1))) throw new RangeError();
  if (text(192, 5) === "EDF+D")
    throw new Problem("That EDF has breaks in time, which only the vitalflow command reads.");
  const fields = (/** @type {number} */ before, /** @type {number} */ width) =>
    Array.from({ length: count }, (_, signal) => text(256 + count * before + signal * width, width).trim());
  const labels = fields(0, 16);
  const sizes = fields(216, 8).map(Number);
  const leads = labels.filter((label) => ECG_NAME.test(label));
  if (!leads.length) throw new Problem(`None of that file's signals is named as an ECG: it has ${labels.join(", ")}.`);
  const chosen = labels.indexOf(leads.find((label) => /(^|[^I])II$/.test(label)) ?? leads[0]);
  const sum = (/** @type {number[]} */ numbers) => numbers.reduce((a, b) => a + b, 0);
  const [size, offset, recordSize] = [sizes[chosen], sum(sizes.slice(0, chosen)), sum(sizes)];
  const start = 256 * (count + 1);
  const records = Math.floor((view.byteLength - start) / 2 / recordSize);
  const samples = Float64Array.from({ length: records * size }, (_, number) =>
    view.getInt16(start + 2 * (Math.floor(number / size) * recordSize + offset + (number % size)), true),
  );
  const remarks = [
    leads.length > 1 && `Only ${labels[chosen]} was read.`,
    records < Number(text(236, 8)) && "The file is cut short.",
  ];
  return { hz: size / Number(text(244, 8)), samples, remark: remarks.filter(Boolean).join(" ") };
}

/**
 * Each block has a name, a length, data, and the sum of all those bytes.
 * @param {DataView} view
 * @param {(at: number, length: number) => string} text
 * @returns {Ecg}
 */
function kardia(view, text) {
  let hz = 0;
  let samples = new Float64Array();
  for (let at = 12; at + 12 <= view.byteLength; at += 12 + view.getUint32(at + 4, true)) {
    const [name, start, length] = [text(at, 4), at + 8, view.getUint32(at + 4, true)];
    if (name !== "fmt " && name !== "ecg ") continue;
    const sum = new Uint8Array(view.buffer, at, 8 + length).reduce((total, byte) => total + byte, 0);
    if (sum !== view.getUint32(start + length, true)) throw new RangeError();
    if (name === "fmt ") hz = view.getUint8(start) === 1 ? view.getUint16(start + 1, true) : 0;
    else samples = Float64Array.from({ length: length / 2 }, (_, number) => view.getInt16(start + 2 * number, true));
  }
  return { hz, samples };
}

/** @param {string | undefined} cell */
const numberIn = (cell) => (cell?.trim() ? Number(cell.replace(",", ".").replace("−", "-")) : Number.NaN);

/** @param {string[]} lines */
function inText(lines) {
  return appleWatch(lines) ?? listedInOneCell(lines) ?? tableWithTimes(lines);
}

/**
 * Its words follow the phone's language, but the rate is always on the line after the watch's model.
 * @param {string[]} lines
 * @returns {Ecg | null}
 */
function appleWatch(lines) {
  const head = lines.slice(0, APPLE_HEADER_LINES);
  const rate = head.join("\n").match(/Watch\d+\W\d+.*\n.*?(\d{3}(?:[.,]\d+)?)\s?\p{L}/u);
  if (!rate) return null;
  const first = head.findLastIndex((line) => /(?![eE])\p{L}/u.test(line)) + 1;
  const cells = lines.slice(first).map((line) => line.replace(/^["',;\s]+|["',;\s]+$/g, "").replace(/[;\t]/, ","));
  return { hz: numberIn(rate[1]), samples: Float64Array.from(cells.filter(Boolean), numberIn) };
}

/**
 * Withings and Fitbit have a row for each ECG.
 * @param {string[]} lines
 * @returns {Ecg | null}
 */
function listedInOneCell([heading, ...lines]) {
  const cellsOf = (/** @type {string} */ line) =>
    [...line.matchAll(/(?:^|,)("[^"]*"|[^,]*)/g)].map((found) => found[1]);
  const names = cellsOf(heading.slice(0, 1000));
  const column = names.findIndex(
    (name) => name === "waveform_samples" || (name === "signal" && names.includes("frequency")),
  );
  if (column < 0) return null;
  const rows = lines.filter((line) => line && !/phono|steth/i.test(line.slice(0, 200)));
  const cells = cellsOf(rows[0] ?? "");
  return {
    hz: names.includes("frequency") ? numberIn(cells[names.indexOf("frequency")]) : FITBIT_HZ,
    samples: Float64Array.from(cells[column]?.match(/[^\s,;"[\]]+/g) ?? [], numberIn),
    remark: rows.length > 1 ? `The file has ${rows.length} ECGs, and this is its first.` : "",
  };
}

/**
 * @param {string[]} lines
 * @returns {Ecg | null}
 */
function tableWithTimes(lines) {
  const headingAt = lines.slice(0, 5).findIndex((line) => /time/i.test(line));
  if (headingAt < 0) return null;
  const separator = lines[headingAt].match(/[;\t]/)?.[0] ?? ",";
  const names = lines[headingAt].split(separator).map((name) => name.replaceAll('"', "").trim());
  const isMovesense = headingAt > 0 && /ECG/.test(lines[0]);
  const ecg = names.findIndex((name) => ECG_NAME.test(name) || (isMovesense && name === "Sample"));
  const time = names.findLastIndex((name) => /time/i.test(name));
  if (ecg < 0) return null;
  const rows = lines
    .slice(headingAt + 1)
    .map((line) => line.split(separator))
    .filter((row) => Number.isFinite(numberIn(row[time])));
  const read = evenlySpaced(
    Float64Array.from(rows, (row) => numberIn(row[time])),
    Float64Array.from(rows, (row) => numberIn(row[ecg])),
  );
  // Movesense's times are the phone's, and its first line ends with the sensor's own rate.
  const stated = isMovesense ? Number(lines[0].trim().slice(-3)) : 0;
  return Math.abs(stated / read.hz - 1) < 0.05 ? { ...read, hz: stated } : read;
}

/**
 * Finds the rate from times in seconds or any thousandth of that, and leaves room for the rows that are missing.
 * @param {Float64Array} times
 * @param {Float64Array} values
 * @returns {Ecg}
 */
function evenlySpaced(times, values) {
  const steps = times.slice(1).map((time, row) => time - times[row]);
  const usual = steps.toSorted()[steps.length >> 1];
  if (!(usual > 0) || steps.some((step) => step < 0)) {
    throw new Problem("That table's times do not rise evenly. The vitalflow command may read it.");
  }
  const unbroken = steps.filter((step) => step < 2.5 * usual);
  const step = unbroken.reduce((a, b) => a + b) / unbroken.length;
  // An ECG's rates span less than a factor of 1,000, so only one unit can fit.
  const hz = [1, 1e3, 1e6, 1e9].map((perSecond) => perSecond / step).find((rate) => rate > SLOWEST_HZ) ?? 0;
  if (hz > FASTEST_HZ) throw new Problem("That table cannot be analysed: an ECG needs 100 to 4,000 rows a second.");
  const places = [0];
  for (const wait of steps) places.push(places[places.length - 1] + (wait < 2.5 * usual ? 1 : Math.round(wait / step)));
  if (places[places.length - 1] > MOST_SAMPLES) throw new Problem("That table covers too long a time for the app.");
  const samples = new Float64Array(places[places.length - 1] + 1).fill(Number.NaN);
  places.forEach((place, row) => {
    samples[place] = values[row];
  });
  return { hz, samples };
}
