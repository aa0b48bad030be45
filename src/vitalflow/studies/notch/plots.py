"""Draw a pulse wave with its landmarks."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitalflow.drawing.plots import BLUE, GREEN, RED, draw_channel, legend_above, mark_times, new_figure
from vitalflow.recordings import Channel
from vitalflow.studies.notch.default import Pulse

DETAIL_S = 10  # of the wave is shown
_LEAD_S = 0.5  # of that lies before the first pulse


def plot_pulses(channel: Channel, pulses: list[Pulse]) -> Figure:
    """Draw the first pulses with their landmarks, above the notch's height and timing over the whole recording."""
    figure, (detail, trend) = new_figure(2, height=5.5)
    _draw_landmarks(detail, channel, pulses)
    _draw_trend(trend, pulses, channel.duration_s)
    legend_above(detail)
    legend_above(trend)
    return figure


def _draw_landmarks(axes: Axes, channel: Channel, pulses: list[Pulse]) -> None:
    start_s = max(pulses[0].onset_s - _LEAD_S, 0) if pulses else 0
    end_s = start_s + DETAIL_S
    draw_channel(axes, channel, start_s, end_s)
    shown = [pulse for pulse in pulses if pulse.onset_s < end_s]
    onsets_s = np.array([pulse.onset_s for pulse in shown])
    peaks_s = np.array([pulse.peak_s for pulse in shown])
    notches_s = np.array([pulse.notch_s for pulse in shown if pulse.notch_s is not None])
    mark_times(axes, channel, onsets_s, color=GREEN, label="onset")
    mark_times(axes, channel, peaks_s, color=BLUE, label="peak")
    mark_times(axes, channel, notches_s, color=RED, label="notch")


def _draw_trend(axes: Axes, pulses: list[Pulse], duration_s: float) -> None:
    onsets_s = [pulse.onset_s for pulse in pulses]
    series = {
        "notch height / pulse height": [pulse.notch_height for pulse in pulses],
        "notch delay / pulse length": [pulse.notch_timing for pulse in pulses],
    }
    for label, shares in series.items():
        axes.plot(onsets_s, np.array(shares, float), ".", markersize=3, label=label, rasterized=True)
    axes.set(xlabel="time (s)", ylim=(-0.1, 1), xlim=(0, max(duration_s, 1)))
