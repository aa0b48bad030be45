"""A pulse wave with its landmarks."""

import numpy as np
from matplotlib.figure import Figure

from vitalflow.drawing.plots import BLUE, GREEN, RED, draw_channel, legend_above, mark_times, new_figure
from vitalflow.recordings import Channel
from vitalflow.studies.notch.default import Pulse

DETAIL_S = 10


def plot_pulses(channel: Channel, pulses: list[Pulse]) -> Figure:
    figure, (detail, trend) = new_figure(2, height=5.5)
    start_s = max(pulses[0].onset_s - 0.5, 0) if pulses else 0
    draw_channel(detail, channel, start_s, start_s + DETAIL_S)
    for name, colour in (("onset", GREEN), ("peak", BLUE), ("notch", RED)):
        times = [getattr(pulse, f"{name}_s") for pulse in pulses if pulse.onset_s < start_s + DETAIL_S]
        mark_times(detail, channel, np.array([time for time in times if time is not None]), color=colour, label=name)
    for key, label in (("notch_height", "notch height / pulse height"), ("notch_timing", "notch delay / pulse length")):
        trend.plot(
            [p.onset_s for p in pulses],
            [getattr(p, key) for p in pulses],
            ".",
            markersize=3,
            label=label,
            rasterized=True,
        )
    trend.set(xlabel="time (s)", ylim=(-0.1, 1), xlim=(0, max(channel.duration_s, 1)))
    legend_above(detail)
    legend_above(trend)
    return figure
