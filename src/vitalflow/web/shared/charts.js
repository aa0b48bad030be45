// Line charts that follow their box's width, drawn by uPlot. Colours are named as in theme.css.
import { colour } from "./dom.js";

/**
 * @typedef {import("uplot").Series} Series
 * @typedef {(number | null)[]} Column A null leaves a gap.
 * @typedef {{start_s: number, fs: number, values: Column}} Wave
 * @typedef {object} Options
 * @property {number} [height]
 * @property {[number, number]} [y] A fixed range.
 * @property {(x: number) => string} [clock] Writes the labels along the bottom.
 * @property {import("uplot").Hooks.Arrays} [hooks]
 */

const CLOCK_STEPS_S = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 43_200, 86_400, 604_800];

/** @type {(label: string, tone: string, more?: Series) => Series} */
export const line = (label, tone, more = {}) => ({
  label,
  stroke: () => colour(tone),
  width: 1.3,
  points: { show: false },
  ...more,
});

/** @type {(label: string, tone: string) => Series} */
export const dots = (label, tone) =>
  line(label, tone, { paths: () => null, points: { show: true, size: 9, fill: () => colour(tone) } });

/**
 * Returns a function that draws columns of data. The chart is made on first use, and fits its box once that is shown.
 * @param {HTMLElement} box
 * @param {string} title
 * @param {string} xLabel
 * @param {Series[]} series
 * @param {Options} [options]
 */
export function chart(box, title, xLabel, series, { height = 230, y, clock, hooks } = {}) {
  /** @type {import("uplot") | undefined} */
  let plot;
  const axis = {
    stroke: () => colour("faint"),
    grid: { stroke: () => colour("rule"), width: 1 },
    ticks: { show: false },
  };
  const labels = clock && {
    space: 80,
    incrs: CLOCK_STEPS_S,
    values: (/** @type {unknown} */ _, /** @type {number[]} */ ticks) => ticks.map(clock),
  };
  const bottom = { ...axis, ...labels, ...(xLabel && { label: xLabel, labelSize: 16 }), size: 28 };
  Object.assign(box, { role: "img", ariaLabel: `Chart: ${title || series.map((one) => one.label).join(", ")}` });
  new ResizeObserver(() => box.clientWidth && plot?.setSize({ width: box.clientWidth, height })).observe(box);
  return (/** @type {[number[], ...Column[]]} */ data) => {
    const options = {
      title,
      hooks,
      height,
      width: box.clientWidth || 300,
      cursor: { show: false },
      legend: { show: series.length > 1, live: false },
      scales: { x: { time: false }, y: y ? { range: y } : {} },
      axes: [bottom, { ...axis, size: 44 }],
      series: [{}, ...series],
    };
    plot ??= new uPlot(options, data, box);
    plot.setData(data);
    return plot;
  };
}

/** @param {Wave} wave */
export const timesOf = (wave) => wave.values.map((_, index) => wave.start_s + index / wave.fs);

/**
 * Returns a column that holds the wave's value at each of the times, and nothing elsewhere.
 * @param {Wave} wave
 * @param {Column} times
 */
export function pointsOn(wave, times) {
  const column = /** @type {Column} */ (wave.values.map(() => null));
  for (const time of times) {
    const index = time === null ? -1 : Math.round((time - wave.start_s) * wave.fs);
    if (index >= 0 && index < column.length) column[index] = wave.values[index];
  }
  return column;
}
