"""A recording with its beats, or with its stress per minute."""

import numpy as np
from matplotlib.figure import Figure

from vitalflow.recordings import Channel
from vitalflow.report.plots import GREY, RED, draw_channel, legend_above, mark_times, new_figure
from vitalflow.studies.stress.analyse import WINDOW_S, StressWindow

DETAIL_S = 15


def plot_beats(channel: Channel, peaks_s: np.ndarray) -> Figure:
    figure, (detail, rate) = new_figure(2, height=5)
    start_s = max(peaks_s[0] - 1, 0) if len(peaks_s) else 0
    draw_channel(detail, channel, start_s, start_s + DETAIL_S)
    mark_times(detail, channel, peaks_s[peaks_s < start_s + DETAIL_S], color=RED)
    rate.plot(peaks_s[1:], 60 / np.diff(peaks_s), ".", markersize=3, rasterized=True)
    rate.set(xlabel="time (s)", ylabel="heart rate (bpm)", xlim=(0, channel.duration_s))
    return figure


def plot_stress(channel: Channel, windows: list[StressWindow]) -> Figure:
    figure, (whole, rates, levels) = new_figure(3, height=6, sharex=True)
    draw_channel(whole, channel)
    whole.set_xlabel("")
    middles = [window.start_s + WINDOW_S / 2 for window in windows]
    for axes, keys in (
        (rates, ("heart_rate_bpm", "breaths_per_min")),
        (levels, ("stress_probability", "svm", "fuzzy_knn")),
    ):
        for key in keys:
            faint = key in ("svm", "fuzzy_knn")
            axes.plot(
                middles,
                [getattr(window, key) for window in windows],
                ".-",
                alpha=0.4 if faint else 1,
                label=key.replace("_", " "),
            )
        legend_above(axes)
    levels.axhline(0.5, color=GREY, linestyle="--", linewidth=1)
    rates.set(ylabel="per minute")
    levels.set(ylim=(-0.05, 1.05), xlabel="time (s)", ylabel="stress")
    return figure
