"""A recording with its beats."""

import numpy as np
from matplotlib.figure import Figure

from vitalflow.drawing.plots import RED, draw_channel, mark_times, new_figure
from vitalflow.recordings import Channel

DETAIL_S = 15


def plot_beats(channel: Channel, peaks_s: np.ndarray) -> Figure:
    figure, (detail, rate) = new_figure(2, height=5)
    start_s = max(peaks_s[0] - 1, 0) if len(peaks_s) else 0
    draw_channel(detail, channel, start_s, start_s + DETAIL_S)
    mark_times(detail, channel, peaks_s[peaks_s < start_s + DETAIL_S], color=RED)
    rate.plot(peaks_s[1:], 60 / np.diff(peaks_s), ".", markersize=3, rasterized=True)
    rate.set(xlabel="time (s)", ylabel="heart rate (bpm)", xlim=(0, channel.duration_s))
    return figure
