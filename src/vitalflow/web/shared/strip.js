// A few seconds of ECG on its paper, with a letter over each beat.
import { colour, element } from "./dom.js";
import { BEATS } from "./words.js";

/**
 * @typedef {{start_s: number, fs: number, values: ArrayLike<number | null>}} Wave A null or NaN is a lost sample.
 * @typedef {{time_s: number, label: string}} Beat
 */

const LARGE_SQUARE_S = 0.2;
const LETTERS_PX = 24; // of room above the trace
const HEIGHT_PX = 180;

/** Returns a canvas that follows its box's width, and the function that draws on it. */
export function strip() {
  const canvas = element("canvas", { className: "strip", role: "img" });
  let redraw = () => {};
  new ResizeObserver(() => redraw()).observe(canvas);
  /**
   * @param {Wave} wave
   * @param {Beat[]} beats
   * @param {number} seconds How much time the width stands for.
   */
  function draw(wave, beats, seconds) {
    const shown = beats.filter((beat) => beat.time_s >= wave.start_s && beat.time_s < wave.start_s + seconds);
    canvas.ariaLabel = `${seconds} seconds of ECG. Its beats: ${shown.map((beat) => BEATS[beat.label].name).join(", ") || "none"}`;
    redraw = () => paint(canvas, wave, shown, seconds);
    redraw();
  }
  return { canvas, draw };
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Wave} wave
 * @param {Beat[]} beats
 * @param {number} seconds
 */
function paint(canvas, wave, beats, seconds) {
  const width = canvas.clientWidth;
  const pen = canvas.getContext("2d");
  if (!pen || !width) return;
  canvas.width = width * devicePixelRatio;
  canvas.height = HEIGHT_PX * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  const perSecond = width / seconds;

  pen.strokeStyle = colour("rule");
  pen.beginPath();
  for (let at = 0; at < Math.max(width, HEIGHT_PX); at += LARGE_SQUARE_S * perSecond) {
    pen.moveTo(at, 0);
    pen.lineTo(at, HEIGHT_PX);
    pen.moveTo(0, at);
    pen.lineTo(width, at);
  }
  pen.stroke();
  trace(pen, wave.values, perSecond / wave.fs);

  pen.font = "bold 15px system-ui, sans-serif";
  pen.textAlign = "center";
  for (const { time_s, label } of beats) {
    pen.fillStyle = colour(BEATS[label].tone);
    pen.fillText(label, (time_s - wave.start_s) * perSecond, 17);
  }
}

/**
 * Draws the samples as tall as there is room for, and shades those that were lost.
 * @param {CanvasRenderingContext2D} pen
 * @param {Wave["values"]} samples
 * @param {number} step In pixels.
 */
function trace(pen, samples, step) {
  const values = Array.from(samples, (value) => value ?? Number.NaN);
  const known = values.filter(Number.isFinite);
  const highest = known.reduce((a, b) => Math.max(a, b), -Infinity);
  const range = highest - known.reduce((a, b) => Math.min(a, b), Infinity) || 1;
  pen.strokeStyle = colour("ink");
  pen.fillStyle = colour("rule");
  pen.lineWidth = 1.3;
  pen.lineJoin = "round";
  pen.beginPath();
  values.forEach((value, number) => {
    const y = LETTERS_PX + ((highest - value) / range) * (HEIGHT_PX - LETTERS_PX - 6);
    if (Number.isNaN(value)) pen.fillRect(number * step, 0, Math.ceil(step), HEIGHT_PX);
    else if (Number.isFinite(values[number - 1])) pen.lineTo(number * step, y);
    else pen.moveTo(number * step, y);
  });
  pen.stroke();
}
