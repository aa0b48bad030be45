"""Draw a recording with its beats."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitalflow.drawing.plots import RED, draw_channel, mark_times, new_figure
from vitalflow.recordings import Channel

DETAIL_S = 15  # of the ECG are drawn, so that single beats can be seen


def plot_beats(channel: Channel | None, peaks_s: np.ndarray, intervals_s: np.ndarray | None = None) -> Figure:
    """Draw the ECG's first beats above the heart rate of the whole recording.

    Without an ECG, the upper panel sets each interval against the one before.
    """
    figure, (upper_axes, rate_axes) = new_figure(2, height=5)
    if intervals_s is None:
        intervals_s = np.diff(peaks_s)
    if channel:
        _draw_first_beats(upper_axes, channel, peaks_s)
    else:
        _draw_successive_intervals(upper_axes, intervals_s)
    end_s = channel.duration_s if channel else peaks_s[-1]
    rate_axes.plot(peaks_s[1:], 60 / intervals_s, ".", markersize=3, rasterized=True)
    rate_axes.set(xlabel="time (s)", ylabel="heart rate (bpm)", xlim=(0, end_s))
    return figure


def _draw_first_beats(axes: Axes, ecg: Channel, peaks_s: np.ndarray) -> None:
    start_s = max(peaks_s[0] - 1, 0) if len(peaks_s) else 0
    stop_s = start_s + DETAIL_S
    draw_channel(axes, ecg, start_s, stop_s)
    mark_times(axes, ecg, peaks_s[peaks_s < stop_s], color=RED)


def _draw_successive_intervals(axes: Axes, intervals_s: np.ndarray) -> None:
    intervals_ms = 1000 * intervals_s
    axes.plot(intervals_ms[:-1], intervals_ms[1:], ".", markersize=3, rasterized=True)
    axes.set(xlabel="interval (ms)", ylabel="next interval (ms)", aspect="equal")
