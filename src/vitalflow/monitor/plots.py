"""The monitor's day."""

import numpy as np
from matplotlib.figure import Figure

from vitalflow.drawing.plots import BLUE, RED, legend_above, new_figure
from vitalflow.monitor.analyse import GAP_S
from vitalflow.monitor.replay import Replay
from vitalflow.studies.activity.plots import COLOURS

LABELLED_ALERTS = 12


def plot_monitor(
    times_s: np.ndarray, bpm: np.ndarray, replay: Replay, clock_s: float | None, from_s: float = 0
) -> Figure:
    figure, (rate, level) = new_figure(2, height=4.6, sharex=True, height_ratios=[4, 1])
    offset_s = ((clock_s or 0) + from_s) % 86400 - from_s
    shown = times_s >= from_s
    hours, broken = (times_s[shown] + offset_s) / 3600, np.where(np.diff(times_s, prepend=0) > GAP_S, np.nan, 1)[shown]
    rate.fill_between(
        hours,
        *(replay.ranges[shown].T * broken),
        color=BLUE,
        alpha=0.25,
        linewidth=0,
        step="post",
        label="personal range",
    )
    rate.plot(hours, np.where(bpm > 0, bpm, np.nan)[shown] * broken, color="#1c2430", linewidth=0.7, label="heart rate")
    alerts = [alert for alert in replay.alerts if alert.raised_s >= from_s]
    points = [((alert.raised_s + offset_s) / 3600, alert.heart_rate_bpm) for alert in alerts]
    rate.plot(*np.reshape(points, (-1, 2)).T, "o", color=RED, label="alert")
    for alert, point in zip(alerts if len(alerts) <= LABELLED_ALERTS else [], points, strict=False):
        rate.annotate(alert.kind.replace("_", " "), point, (0, 18), textcoords="offset points", color=RED, ha="center")
    rate.margins(y=0.2)  # room for an alert's label
    rate.set(ylabel="bpm")
    legend_above(rate)
    for row, (state, colour) in enumerate(COLOURS.items()):
        chosen = hours[np.array(replay.states)[shown] == state]
        level.plot(chosen, np.full(len(chosen), row), "|", color=colour, rasterized=True)
    level.set_yticks(range(len(COLOURS)), list(COLOURS))
    level.set(ylim=(-0.7, 3.7), xlabel="hours since the start" if clock_s is None else "hours since midnight")
    return figure
