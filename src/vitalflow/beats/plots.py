"""A recording with its beats."""

import numpy as np
from matplotlib.figure import Figure

from vitalflow.drawing.plots import RED, draw_channel, mark_times, new_figure
from vitalflow.recordings import Channel

DETAIL_S = 15


def plot_beats(channel: Channel | None, peaks_s: np.ndarray, intervals_s: np.ndarray | None = None) -> Figure:
    """Without an ECG, the upper panel sets each interval against the one before."""
    figure, (detail, rate) = new_figure(2, height=5)
    intervals_s = np.diff(peaks_s) if intervals_s is None else intervals_s
    if channel:
        start_s = max(peaks_s[0] - 1, 0) if len(peaks_s) else 0
        draw_channel(detail, channel, start_s, start_s + DETAIL_S)
        mark_times(detail, channel, peaks_s[peaks_s < start_s + DETAIL_S], color=RED)
    else:
        detail.plot(1000 * intervals_s[:-1], 1000 * intervals_s[1:], ".", markersize=3, rasterized=True)
        detail.set(xlabel="interval (ms)", ylabel="next interval (ms)", aspect="equal")
    rate.plot(peaks_s[1:], 60 / intervals_s, ".", markersize=3, rasterized=True)
    rate.set(xlabel="time (s)", ylabel="heart rate (bpm)", xlim=(0, channel.duration_s if channel else peaks_s[-1]))
    return figure
