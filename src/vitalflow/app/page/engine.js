// Starts one of the studies' own C, which the build has put into wasm/.
import { Problem } from "./problem.js";

/**
 * @template Answer
 * @typedef {object} Flow
 * @property {(samples: ArrayLike<number>) => Answer[]} push
 * @property {(lost: number) => Answer[]} gap
 * @property {() => Answer[]} end
 * @property {() => Answer[]} peek
 * @property {() => Record<string, Float64Array>} status
 * @property {() => Uint8Array<ArrayBuffer>} save
 * @property {(bytes: Uint8Array) => boolean} load
 */

const LONGEST_TURN_MS = 50;
let lastPause = 0;

/**
 * @template Answer
 * @param {string} name
 * @param {Record<string, number>} settings
 * @returns {Promise<Flow<Answer>>}
 */
export async function startFlow(name, settings) {
  try {
    return await (await import(`./wasm/${name}/index.js`)).start(settings);
  } catch (error) {
    if (error instanceof RangeError && settings.hz) {
      throw new Problem(`${settings.hz} samples a second cannot be analysed here. Is it the right kind of recording?`);
    }
    if (error instanceof WebAssembly.CompileError)
      throw new Problem("This browser is too old for the analysis. Update it.");
    throw error;
  }
}

/** Lets the page answer now and then during long work. A timer would crawl in a hidden tab, so it posts a message. */
export async function breathe() {
  if (performance.now() - lastPause < LONGEST_TURN_MS) return;
  const { port1, port2 } = new MessageChannel();
  await new Promise((resolve) => {
    port1.onmessage = resolve;
    port2.postMessage(null);
  });
  port1.close();
  lastPause = performance.now();
}

/** @param {string} name */
export async function sampleFile(name) {
  const response = await fetch(`samples/${name}`);
  if (!response.ok) throw new Problem("The sample could not be loaded. Open the app once more while you are online.");
  return new File([await response.blob()], name);
}
