// uPlot charts that follow their box's width.

export const INK = "#1c2430", BLUE = "#0072b2", GREEN = "#009e73", RED = "#d55e00", ORANGE = "#e69f00";
export const byId = (id) => document.getElementById(id);

export const line = (label, stroke, more = {}) => ({ label, stroke, width: 1.3, points: { show: false }, ...more });
export const dots = (label, stroke) => ({ label, stroke, paths: () => null, points: { show: true, size: 9, fill: stroke } });

// Returns a function that draws columns of data; the chart is made on first use, when its box has a width.
export function chart(id, title, xLabel, series, { height = 230, y, hooks } = {}) {
  const box = byId(id);
  let plot;
  new ResizeObserver(() => box.clientWidth && plot?.setSize({ width: box.clientWidth, height })).observe(box);
  return (data) => {
    plot ??= new uPlot({
      title, hooks, height, width: box.clientWidth,
      cursor: { show: false },
      legend: { show: series.length > 1, live: false },
      scales: { x: { time: false }, y: y ? { range: y } : {} },
      axes: [{ label: xLabel, labelSize: 16, size: 32 }, { size: 58 }],
      series: [{}, ...series],
    }, data, box);
    plot.setData(data);
    return plot;
  };
}

export const timesOf = (wave) => wave.values.map((_, index) => wave.start_s + index / wave.fs);

// A column that holds the wave's value at each of the times, and nothing elsewhere.
export function pointsOn(wave, times) {
  const column = wave.values.map(() => null);
  for (const time of times) {
    const index = time === null ? -1 : Math.round((time - wave.start_s) * wave.fs);
    if (index >= 0 && index < column.length) column[index] = wave.values[index];
  }
  return column;
}
