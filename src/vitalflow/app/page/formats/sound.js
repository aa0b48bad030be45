// Reads a sound file a block at a time, and writes WAV.
import { Problem } from "../problem.js";

/**
 * @typedef {object} Sound
 * @property {number} hz
 * @property {number} length In samples.
 * @property {() => AsyncGenerator<Float32Array>} blocks From -1 to 1, with the channels averaged.
 */

const BLOCK = 1 << 18;
const HEADER_BYTES = 1 << 20; // within which a WAV's samples must start
const DECODED_HZ = 16_000;
const LARGEST_DECODED_BYTES = 40e6; // a browser decodes a file whole, into many times its size
const PADDING_BYTES = 4096; // so few bytes after the sound only fill up a block of the disk
const CHUNK_NAME = /^[A-Za-z_][\w ]{3}/;
const TAG = /^(ID3|TAG|APETAGEX)/;
const WHOLE = 1;
const REAL = 3;
const EXTENSIBLE = 0xfffe;
/** @type {Record<string, (view: DataView, at: number) => number>} By the format's code and its bits. */
const READERS = {
  "1 8": (view, at) => view.getUint8(at) / 128 - 1,
  "1 16": (view, at) => view.getInt16(at, true) / 2 ** 15,
  "1 24": (view, at) => (view.getInt8(at + 2) * 65536 + view.getUint16(at, true)) / 2 ** 23,
  "1 32": (view, at) => view.getInt32(at, true) / 2 ** 31,
  "3 32": (view, at) => view.getFloat32(at, true),
  "3 64": (view, at) => view.getFloat64(at, true),
};

/**
 * @param {Blob} file
 * @returns {Promise<Sound>}
 */
export async function openSound(file) {
  const sound = (await plainWav(file)) ?? (await decoded(file));
  if (!sound.length) throw new Problem("That file holds no sound. Choose another.");
  return sound;
}

/**
 * @param {Blob} file
 * @returns {Promise<Sound | null>}
 */
async function plainWav(file) {
  const head = new DataView(await file.slice(0, HEADER_BYTES).arrayBuffer());
  const word = (/** @type {number} */ at) => String.fromCharCode(...new Uint8Array(head.buffer.slice(at, at + 4)));
  if (word(0) !== "RIFF" || word(8) !== "WAVE") return null;
  let format = 0;
  let at = 12;
  for (; at + 8 <= head.byteLength && word(at) !== "data"; at += 8 + 2 * Math.ceil(head.getUint32(at + 4, true) / 2)) {
    if (word(at) === "fmt ") format = at + 8;
  }
  if (!format || at + 8 > head.byteLength || format + 16 > at) return null;
  const stated = head.getUint16(format, true);
  const code = stated === EXTENSIBLE && format + 26 <= at ? head.getUint16(format + 24, true) : stated;
  const channels = head.getUint16(format + 2, true);
  const hz = head.getUint32(format + 4, true);
  const bits = head.getUint16(format + 14, true);
  const read = READERS[`${code} ${bits}`];
  if (!read || !channels || !hz) return null;

  const start = at + 8;
  const frameBytes = (channels * bits) / 8;
  const length = Math.floor((await soundBytes(file, start, head.getUint32(at + 4, true))) / frameBytes);
  async function* blocks() {
    for (let first = 0; first < length; first += BLOCK) {
      const block = new Float32Array(Math.min(BLOCK, length - first));
      const view = new DataView(
        await file.slice(start + first * frameBytes, start + (first + block.length) * frameBytes).arrayBuffer(),
      );
      for (let channel = 0; channel < channels; channel++) {
        for (let i = 0; i < block.length; i++) block[i] += read(view, i * frameBytes + (channel * bits) / 8) / channels;
      }
      yield block;
    }
  }
  return { hz, length, blocks };
}

/**
 * Returns the true size of a WAV's sound. A recorder that was cut off states none, or an old one, or too large a one.
 * The stated size holds where the file's end, another chunk or a tag follows it.
 * @param {Blob} file
 * @param {number} start
 * @param {number} stated
 */
async function soundBytes(file, start, stated) {
  const present = file.size - start;
  if (present - stated < PADDING_BYTES) return Math.min(stated || present, present);
  // Some writers forget to start the next chunk at an even place.
  for (const end of [start + stated + (stated % 2), start + stated]) {
    const following = await file.slice(end, end + 8).arrayBuffer();
    const name = String.fromCharCode(...new Uint8Array(following));
    const fits = end + 8 + new DataView(following).getUint32(4, true) <= file.size;
    if (TAG.test(name) || (CHUNK_NAME.test(name) && fits)) return stated;
  }
  return present;
}

/**
 * @param {Blob} file
 * @returns {Promise<Sound>}
 */
async function decoded(file) {
  if (file.size > LARGEST_DECODED_BYTES) {
    throw new Problem(
      "That file is too large to open here, unless it is a plain WAV. Use the vitalflow command on a computer.",
    );
  }
  const audio = await new OfflineAudioContext(1, 1, DECODED_HZ).decodeAudioData(await file.arrayBuffer()).catch(() => {
    throw new Problem(
      "That file is no sound that this browser knows, or it is damaged. Choose a WAV, M4A or MP3 file.",
    );
  });
  const channels = Array.from({ length: audio.numberOfChannels }, (_, number) => audio.getChannelData(number));
  async function* blocks() {
    for (let first = 0; first < audio.length; first += BLOCK) {
      const block = new Float32Array(Math.min(BLOCK, audio.length - first));
      for (const channel of channels)
        for (let i = 0; i < block.length; i++) block[i] += channel[first + i] / channels.length;
      yield block;
    }
  }
  return { hz: audio.sampleRate, length: audio.length, blocks };
}

/**
 * Makes a WAV file of a signal's pieces, with silence between them.
 * @param {AsyncIterable<{first: number, values: import("../store.js").Values}> | {first: number, values: import("../store.js").Values}[]} pieces
 * @param {number} hz
 */
export async function wavOf(pieces, hz) {
  const silence = new Blob([new Uint8Array(1 << 20)]);
  const parts = [];
  let bytes = 0;
  let sampleBytes = 2;
  for await (const { first, values } of pieces) {
    sampleBytes = values.BYTES_PER_ELEMENT;
    for (let lacking = first * sampleBytes - bytes; lacking > 0; lacking -= silence.size)
      parts.push(silence.slice(0, lacking));
    parts.push(new Blob([values])); // the browser may keep a blob on disk
    bytes = Math.max(bytes, first * sampleBytes) + values.byteLength;
  }
  const format = [
    16,
    (sampleBytes === 2 ? WHOLE : REAL) | (1 << 16),
    hz,
    hz * sampleBytes,
    sampleBytes | ((8 * sampleBytes) << 16),
  ];
  const header = [
    "RIFF",
    Uint32Array.of(36 + bytes),
    "WAVEfmt ",
    Uint32Array.from(format),
    "data",
    Uint32Array.of(bytes),
  ];
  return new Blob([...header, ...parts], { type: "audio/wav" });
}

/**
 * @param {ArrayLike<number>} samples
 * @param {number} [gain]
 */
export function inSixteenBits(samples, gain = 1) {
  const steps = new Int16Array(samples.length);
  for (let i = 0; i < steps.length; i++)
    steps[i] = Math.max(-32768, Math.min(32767, Math.round(samples[i] * gain * 32768)));
  return steps;
}
